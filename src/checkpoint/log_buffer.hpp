// Byte streams on chains of pool blocks. A log of any size thus needs no large allocation, which
// would fragment the heap or fault its pages in anew each time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>

#include "memory/block_pool.hpp"

namespace twcore {

// The header of one block in a log's chain. The block's bytes follow it.
struct LogBlock {
  LogBlock* next;
  std::size_t capacity;

  unsigned BlockClass() const { return BlockClassOf(sizeof(LogBlock) + capacity); }
  std::byte* Bytes() { return reinterpret_cast<std::byte*>(this + 1); }
  const std::byte* Bytes() const { return reinterpret_cast<const std::byte*>(this + 1); }
};

// A block with room for `wanted` bytes, or the largest pooled block if that is too small.
inline LogBlock* NewLogBlock(std::size_t wanted, BlockPool& pool) {
  const std::size_t bytes = kCacheLine
                            << std::min(BlockClassOf(sizeof(LogBlock) + wanted), kUnpooled - 1);
  return new (pool.Allocate(bytes)) LogBlock{nullptr, bytes - sizeof(LogBlock)};
}

enum class LogKind : std::uint8_t { kFull, kIncremental, kUndoCode, kUndoData };

// A finished log. For a log of one block it records the size class, so that freeing the log does
// not touch that block's memory.
struct LogBuffer {
  LogBlock* first;
  std::uint32_t lone_class;  // kUnpooled if there are more blocks
  LogKind kind;

  void Discard(BlockPool& pool) const {
    if (lone_class != kUnpooled) return pool.Free(first, lone_class);
    for (LogBlock* block = first; block != nullptr;) {
      const unsigned block_class = block->BlockClass();
      pool.Free(std::exchange(block, block->next), block_class);
    }
  }
};

struct FinishedLog {
  LogBuffer buffer;
  std::size_t bytes;
};

// Appends bytes to a new log, adding blocks as needed.
class LogWriter {
 public:
  // `expected` only sizes the first block.
  LogWriter(BlockPool& pool, std::size_t expected) : pool_(pool), first_(Extend(expected)) {}

  void Write(const void* data, std::size_t size) {
    written_ += size;
    if (size > room_) return WriteAcrossBlocks(static_cast<const std::byte*>(data), size);
    room_ -= size;
    std::memcpy(std::exchange(out_, out_ + size), data, size);
  }

  template <class T>
  void Write(const T& value) {
    Write(&value, sizeof(T));
  }

  FinishedLog Finish(LogKind kind) const {
    return {{first_, first_ == last_ ? first_->BlockClass() : kUnpooled, kind}, written_};
  }

 private:
  void WriteAcrossBlocks(const std::byte* in, std::size_t size) {
    for (LogBlock* full = last_; size > room_; full = last_) {
      std::memcpy(out_, in, room_);
      in += room_;
      size -= room_;
      full->next = Extend(std::max(size, full->capacity + 1));
    }
    room_ -= size;
    out_ = std::copy_n(in, size, out_);
  }

  LogBlock* Extend(std::size_t wanted) {
    last_ = NewLogBlock(wanted, pool_);
    out_ = last_->Bytes();
    room_ = last_->capacity;
    return last_;
  }

  BlockPool& pool_;
  LogBlock* last_ = nullptr;
  std::byte* out_ = nullptr;
  std::size_t room_ = 0;
  std::size_t written_ = 0;
  LogBlock* first_;
};

// Reads a log's bytes back in order. The caller knows where they end.
class LogReader {
 public:
  explicit LogReader(const LogBlock* block) { Enter(block); }

  void Read(void* data, std::size_t size) {
    auto* out = static_cast<std::byte*>(data);
    while (size > left_) {
      std::memcpy(out, in_, left_);
      out += left_;
      size -= left_;
      Enter(block_->next);
    }
    std::memcpy(out, in_, size);
    in_ += size;
    left_ -= size;
  }

  template <class T>
  T Read() {
    T value;
    Read(&value, sizeof(T));
    return value;
  }

 private:
  void Enter(const LogBlock* block) {
    block_ = block;
    in_ = block->Bytes();
    left_ = block->capacity;
    PrefetchLine(block->next);
  }

  const LogBlock* block_ = nullptr;
  const std::byte* in_ = nullptr;
  std::size_t left_ = 0;
};

}  // namespace twcore
