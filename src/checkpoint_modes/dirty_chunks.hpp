#pragma once

#include "tracking/probes.hpp"

namespace twcore {

// The chunks of one LP that have been written or allocated since Clear.
class DirtyChunks final : public WriteSink {
 public:
  explicit DirtyChunks(const Arena& arena) : arena_(arena) {}

  void Clear() {
    marks_.clear();
    all_ = false;
  }

  bool All() const { return all_; }
  std::span<const std::uint64_t> Marks() const { return {marks_.begin(), marks_.size()}; }

  void Words(std::span<const WordWrite> words) override {
    Arena::Chunk last;
    for (const WordWrite& word : words) {
      if (AddressOf(word.address) - AddressOf(last.start) < last.bytes) continue;
      last = arena_.ChunkAt(word.address);
      if (last.start != nullptr) Mark(last);
    }
  }
  void Range(std::byte*, std::size_t, const Arena::Chunk& chunk) override { Mark(chunk); }
  void Anything() override { all_ = true; }
  void Allocated(const Arena::Chunk& chunk) override { Mark(chunk); }
  void Freed(const Arena::Chunk&) override {}

 private:
  void Mark(const Arena::Chunk& chunk) {
    if (chunk.bit / 64 >= marks_.size()) marks_.resize(chunk.bit / 64 + 1);
    marks_[chunk.bit / 64] |= std::uint64_t{1} << (chunk.bit % 64);
  }

  const Arena& arena_;
  SmallVector<std::uint64_t, 2> marks_;
  bool all_ = false;
};

}  // namespace twcore
