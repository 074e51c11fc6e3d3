#pragma once

#include <cstdio>
#include <memory>
#include <vector>

#include <twcore/detail/saving.hpp>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// Bytes that are written once, and can then be read from the start any number of times.
class Tape final : public detail::ByteSink {
 public:
  // On disk it is a temporary file with no name. Its calls then throw std::system_error.
  enum Place { kInMemory, kOnDisk };

  explicit Tape(Place place);

  // Must follow the last write.
  void Finish();

  std::uint64_t Bytes() const { return bytes_; }  // once it is finished

  class Reader final : public detail::ByteSource {
   public:
    explicit Reader(const Tape& tape) : tape_(tape) { beyond_ = tape.bytes_; }

   private:
    bool Refill() override;

    const Tape& tape_;
    std::size_t next_piece_ = 0;
    std::vector<std::byte> buffer_;
  };

 private:
  struct Close {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  void MakeRoom() override;

  std::unique_ptr<std::FILE, Close> file_;
  std::vector<std::byte> first_;  // or the buffer of the file
  std::vector<Mapping> later_;
  std::byte* piece_ = nullptr;  // where the piece that is being written starts
  std::uint64_t bytes_ = 0;     // in the pieces before that
};

}  // namespace twcore
