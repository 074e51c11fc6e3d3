// The blocks of a saved run's parts, as streams of LP records. A record is the LP's number, its
// length, and that many bytes.
#pragma once

#include <atomic>
#include <vector>

#include <twcore/detail/saving.hpp>

#include "saving/contents.hpp"

namespace twcore {

// One thread's writing. Threads take their places in the file from `next_offset`.
class PartSink final : public detail::ByteSink {
 public:
  PartSink(const FileDescriptor& file, std::atomic<std::uint64_t>& next_offset);

  // EndRecord and Finish throw std::system_error if a write has failed.
  void BeginRecord(std::uint32_t lp);
  void EndRecord();
  std::vector<Part> Finish();

 private:
  void MakeRoom() override { WriteBlock(); }
  void WriteBlock();
  void EndPart();

  const FileDescriptor& file_;
  std::atomic<std::uint64_t>& next_offset_;
  Mapping buffer_{kMostBlockBytes};
  std::byte* record_ = nullptr;  // where the bytes of the open record start
  Part part_;
  std::vector<Part> parts_;
  int error_ = 0;
};

// One thread's reading. It checks each block before it gives out any of its bytes.
class PartSource final : public detail::ByteSource {
 public:
  explicit PartSource(const FileDescriptor& file) : file_(file) {}

  // These throw std::runtime_error with the cause if the file is at fault.
  void BeginPart(const Part& part);
  std::uint32_t BeginRecord();
  void SkipRecord();
  void EndPart() const;
  void RequireIntact() const;
  void Get(void* data, std::size_t bytes);

  template <class Number>
  Number Get() {
    Number number{};
    Get(&number, sizeof(number));
    return number;
  }

 private:
  bool Refill() override;
  bool ReadBlock();

  const FileDescriptor& file_;
  Mapping buffer_{kMostBlockBytes};
  std::span<const Block> blocks_;  // still to read
  const std::byte* block_end_ = nullptr;
  const Block* bad_block_ = nullptr;
  int error_ = 0;  // from reading `bad_block_`; 0 if its checksum is wrong
};

}  // namespace twcore
