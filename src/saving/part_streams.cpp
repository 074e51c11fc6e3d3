#include "saving/part_streams.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <system_error>

#include "platform/debug/debug_tools.hpp"
#include "platform/files/crc32c.hpp"

namespace twcore {
namespace {

// The length of a record that goes on to the end of its part.
constexpr std::uint32_t kRestOfPart = ~std::uint32_t{0};

std::uint32_t ChecksumOfBlock(const std::byte* start, std::size_t bytes) {
  MarkInitialised(start, bytes);  // an event's padding
  return Crc32c({reinterpret_cast<const char*>(start), bytes});
}

}  // namespace

PartSink::PartSink(const FileDescriptor& file, std::atomic<std::uint64_t>& next_offset)
    : file_(file), next_offset_(next_offset) {
  next_ = buffer_.Data();
  end_ = next_ + kMostBlockBytes;
}

void PartSink::BeginRecord(std::uint32_t lp) {
  ++part_.lps;
  part_.least_lp = std::min(part_.least_lp, lp);
  part_.greatest_lp = std::max(part_.greatest_lp, lp);
  Put(lp);
  Put(kRestOfPart);
  record_ = next_;
}

void PartSink::EndRecord() {
  if (!part_.blocks.empty()) return EndPart();
  const auto bytes = static_cast<std::uint32_t>(next_ - record_);
  std::memcpy(record_ - sizeof(bytes), &bytes, sizeof(bytes));
  if (static_cast<std::size_t>(next_ - buffer_.Data()) >= kMostBlockBytes / 2) EndPart();
}

std::vector<Part> PartSink::Finish() {
  if (part_.lps != 0) EndPart();
  return std::move(parts_);
}

void PartSink::EndPart() {
  WriteBlock();
  if (error_ != 0) throw std::system_error(error_, std::generic_category());
  parts_.push_back(std::exchange(part_, {}));
}

void PartSink::WriteBlock() {
  const auto bytes =
      static_cast<std::uint32_t>(std::exchange(next_, buffer_.Data()) - buffer_.Data());
  const Block block{next_offset_.fetch_add(bytes), bytes, ChecksumOfBlock(next_, bytes)};
  part_.blocks.push_back(block);
  if (error_ != 0) return;
  if (!file_.WriteAt(block.offset, next_, bytes)) error_ = errno != 0 ? errno : EIO;
  // The disk can start on whole pages now, and not only when the file is synced.
  const std::uint64_t first = RoundUp(block.offset, kPageBytes);
  const std::uint64_t end = (block.offset + bytes) / kPageBytes * kPageBytes;
  if (first >= end) return;
  sync_file_range(file_.Get(), static_cast<off_t>(first), static_cast<off_t>(end - first),
                  SYNC_FILE_RANGE_WRITE);
}

void PartSource::BeginPart(const Part& part) {
  blocks_ = part.blocks;
  ReadBlock();
  RequireIntact();
}

std::uint32_t PartSource::BeginRecord() {
  end_ = block_end_;
  const auto lp = Get<std::uint32_t>();
  const auto bytes = Get<std::uint32_t>();
  if (bytes == kRestOfPart) {
    for (const Block& block : blocks_) beyond_ += block.bytes;
  } else if (bytes <= Remaining()) {
    end_ = next_ + bytes;
  } else {
    ThrowDamaged(fmt::format("the record of LP {} is longer than its block", lp));
  }
  return lp;
}

void PartSource::SkipRecord() {
  next_ = end_;
  if (std::exchange(beyond_, 0) != 0) blocks_ = {};
}

void PartSource::EndPart() const {
  if (next_ != block_end_ || !blocks_.empty()) ThrowDamaged("a part has bytes to spare");
}

void PartSource::RequireIntact() const {
  if (error_ != 0) throw std::system_error(error_, std::generic_category());
  if (bad_block_ == nullptr) return;
  ThrowDamaged(fmt::format("the checksum of the block at byte {} is wrong", bad_block_->offset));
}

void PartSource::Get(void* data, std::size_t bytes) {
  if (Read(data, bytes)) return;
  RequireIntact();
  ThrowDamaged("a record ends too soon");
}

bool PartSource::Refill() {
  beyond_ -= blocks_[0].bytes;
  return ReadBlock();
}

bool PartSource::ReadBlock() {
  const Block& block = blocks_[0];
  blocks_ = blocks_.subspan(1);
  next_ = end_ = block_end_ = buffer_.Data();
  const bool is_read = file_.ReadAt(block.offset, buffer_.Data(), block.bytes);
  if (!is_read || ChecksumOfBlock(next_, block.bytes) != block.checksum) {
    error_ = is_read ? 0 : errno;
    bad_block_ = &block;
    return false;
  }
  end_ = block_end_ += block.bytes;
  return true;
}

}  // namespace twcore
