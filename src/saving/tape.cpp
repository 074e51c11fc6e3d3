#include "saving/tape.hpp"

#include <unistd.h>

#include <algorithm>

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
      first_(place == kOnDisk ? kFileBufferBytes : kFirstPieceBytes) {
  if (place == kOnDisk && !file_) ThrowErrno();
  next_ = piece_ = first_.data();
  end_ = next_ + first_.size();
}

void Tape::Finish() {
  const auto bytes = static_cast<std::size_t>(next_ - piece_);
  if (file_ &&
      (std::fwrite(piece_, 1, bytes, file_.get()) != bytes || std::fflush(file_.get()) != 0)) {
    ThrowErrno();
  }
  bytes_ += bytes;
  next_ = piece_;
}

void Tape::MakeRoom() {
  Finish();
  if (file_) return;
  const Mapping& piece = later_.emplace_back(later_.empty() ? kSecondPieceBytes : kLaterPieceBytes);
  next_ = piece_ = piece.Data();
  end_ = next_ + piece.Size();
}

bool Tape::Reader::Refill() {
  std::span<const std::byte> piece = tape_.first_;
  if (tape_.file_) {
    buffer_.resize(kFileBufferBytes);
    const ssize_t got = pread(fileno(tape_.file_.get()), buffer_.data(), buffer_.size(),
                              static_cast<off_t>(tape_.bytes_ - beyond_));
    if (got <= 0) ThrowErrno();
    piece = std::span(buffer_).first(static_cast<std::size_t>(got));
  } else if (next_piece_++ != 0) {
    const Mapping& later = tape_.later_[next_piece_ - 2];
    piece = {later.Data(), later.Size()};
  }
  const std::uint64_t bytes = std::min<std::uint64_t>(piece.size(), beyond_);
  next_ = piece.data();
  end_ = next_ + bytes;
  beyond_ -= bytes;
  return true;
}

}  // namespace twcore
