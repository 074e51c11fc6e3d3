#include "saving/tape.hpp"

#include <unistd.h>

#include "platform/files/atomic_file.hpp"

namespace twcore {
namespace {

// A small tape stays small, and a large one gets huge pages, of which it wastes less than one.
constexpr std::size_t kFirstPieceBytes = 4096;
constexpr std::size_t kSecondPieceBytes = std::size_t{512} << 10;
constexpr std::size_t kLaterPieceBytes = std::size_t{16} << 20;
constexpr std::size_t kFileBufferBytes = std::size_t{256} << 10;

}  // namespace

Tape::Tape(Place place)
    : file_(place == kOnDisk ? std::tmpfile() : nullptr),
      first_(place == kOnDisk ? kFileBufferBytes : kFirstPieceBytes),
      piece_(first_),
      room_(piece_) {
  if (place == kOnDisk && !file_) ThrowErrno();
}

void Tape::Finish() {
  const std::size_t bytes = piece_.size() - room_.size();
  if (file_ && (std::fwrite(piece_.data(), 1, bytes, file_.get()) != bytes ||
                std::fflush(file_.get()) != 0)) {
    ThrowErrno();
  }
  bytes_ += bytes;
  piece_ = room_ = {};
}

void Tape::WriteSlowly(const std::byte* data, std::size_t bytes) {
  while (bytes > room_.size()) {
    const std::size_t fits = room_.size();
    Write(std::exchange(data, data + fits), fits);
    bytes -= fits;
    Finish();
    if (!file_) later_.emplace_back(later_.empty() ? kSecondPieceBytes : kLaterPieceBytes);
    room_ = piece_ = file_ ? first_ : std::span(later_.back().Data(), later_.back().Size());
  }
  Write(data, bytes);
}

void Tape::Reader::ReadSlowly(std::byte* data, std::size_t bytes) {
  while (bytes > rest_.size()) {
    const std::size_t there = rest_.size();
    Read(std::exchange(data, data + there), there);
    bytes -= there;
    if (tape_.file_) {
      buffer_.resize(kFileBufferBytes);
      const ssize_t got = pread(fileno(tape_.file_.get()), buffer_.data(), buffer_.size(),
                                static_cast<off_t>(taken_));
      if (got <= 0) ThrowErrno();
      rest_ = std::span(buffer_).first(static_cast<std::size_t>(got));
    } else if (next_piece_++ == 0) {
      rest_ = tape_.first_;
    } else {
      rest_ = {tape_.later_[next_piece_ - 2].Data(), tape_.later_[next_piece_ - 2].Size()};
    }
    rest_ = rest_.first(std::min<std::uint64_t>(rest_.size(), tape_.bytes_ - taken_));
    taken_ += rest_.size();
  }
  Read(data, bytes);
}

}  // namespace twcore
