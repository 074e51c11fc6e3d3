#pragma once

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <memory>
#include <span>
#include <vector>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// Bytes that are written once, and can then be read from the start any number of times.
class Tape {
 public:
  // On disk it is a temporary file with no name. Its calls then throw std::system_error.
  enum Place { kInMemory, kOnDisk };

  explicit Tape(Place place);

  void Write(const void* data, std::size_t bytes) {
    if (bytes > room_.size()) return WriteSlowly(static_cast<const std::byte*>(data), bytes);
    if (bytes != 0) std::memcpy(room_.data(), data, bytes);
    room_ = room_.subspan(bytes);
  }
  void Finish();

  std::uint64_t Bytes() const { return bytes_; }  // once it is finished

  class Reader {
   public:
    explicit Reader(const Tape& tape) : tape_(tape) {}

    bool IsAtEnd() const { return rest_.empty() && taken_ == tape_.bytes_; }
    void Read(void* data, std::size_t bytes) {
      if (bytes > rest_.size()) return ReadSlowly(static_cast<std::byte*>(data), bytes);
      if (bytes != 0) std::memcpy(data, rest_.data(), bytes);
      rest_ = rest_.subspan(bytes);
    }

   private:
    void ReadSlowly(std::byte* data, std::size_t bytes);

    const Tape& tape_;
    std::span<const std::byte> rest_;
    std::uint64_t taken_ = 0;  // up to the end of `rest_`
    std::size_t next_piece_ = 0;
    std::vector<std::byte> buffer_;
  };

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void WriteSlowly(const std::byte* data, std::size_t bytes);

  std::unique_ptr<std::FILE, Close> file_;
  std::vector<std::byte> first_;  // or the buffer of the file
  std::vector<Mapping> later_;
  std::span<std::byte> piece_;  // that is being written
  std::span<std::byte> room_;   // in that
  std::uint64_t bytes_ = 0;     // before that
};

}  // namespace twcore
