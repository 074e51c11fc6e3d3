#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "events/event.hpp"

namespace twcore {

// Runs, journals and histories hold events by value, this far apart.
inline constexpr std::size_t kEntryAlignment = alignof(Event);
inline std::size_t EntryBytes(const Event& event) {
  return RoundUp(event.Bytes(), kEntryAlignment);
}

// Copies no more than EntryBytes(event).
inline Event* CopyEvent(void* out, const Event& event) {
  const std::size_t bytes = event.Bytes();
  if (bytes > 2 * kCacheLine) [[unlikely]] {
    return static_cast<Event*>(std::memcpy(out, &event, bytes));
  }
  std::memcpy(out, &event, sizeof(Event));
  for (std::size_t at = sizeof(Event); at < bytes; at += kEntryAlignment) {
    std::memcpy(static_cast<std::byte*>(out) + at, reinterpret_cast<const std::byte*>(&event) + at,
                kEntryAlignment);
    asm volatile("");  // a call of memcpy costs more than these few copies
  }
  return static_cast<Event*>(out);
}

// Events by value, end to end in a chain of blocks from a pool. Adding one is a single write, and
// reading them is a single pass that the processor can prefetch.
class EventRun {
 public:
  // A block's header. The block's events follow it in memory.
  struct alignas(kCacheLine) Block {
    Block* next;
    std::byte* end;  // of its events
    unsigned block_class;
  };

  // A finished run, which another thread may read and free.
  struct Chain {
    template <class Visit>
    void ForEach(Visit&& visit) const {
      for (Block* block = first; block != nullptr; block = block->next) {
        NoteTakeOver(block, AddressOf(block->end) - AddressOf(block));
        PrefetchLine(block->next);
        for (auto* at = reinterpret_cast<std::byte*>(block + 1); at != block->end;) {
          PrefetchLine(at + kReadAhead);
          Event& event = *reinterpret_cast<Event*>(at);
          at += EntryBytes(event);
          visit(event);
        }
      }
    }

    void Discard(BlockPool& pool) const {
      for (Block* next = first; next != nullptr;) {
        Block* const block = std::exchange(next, next->next);
        pool.Free(block, block->block_class);
      }
    }

    Block* first = nullptr;
  };

  // Room for an event of `bytes`, as EntryBytes counts them. Null if that takes another block.
  void* TryExtend(std::size_t bytes) {
    if (bytes > static_cast<std::size_t>(end_ - next_)) return nullptr;
    PrefetchForWrite(next_ + kWriteAhead);
    return std::exchange(next_, next_ + bytes);
  }

  void Add(const Event& event, BlockPool& pool) {
    const std::size_t bytes = EntryBytes(event);
    if (bytes > static_cast<std::size_t>(end_ - next_)) AddBlock(bytes, pool);
    CopyEvent(std::exchange(next_, next_ + bytes), event);
  }

  bool IsEmpty() const { return first_ == nullptr; }

  // Leaves the run empty. Its next blocks are about as large as these were.
  Chain Finish() {
    if (last_ != nullptr) last_->end = next_;
    if (first_ == last_) block_class_ = std::max(block_class_ - 1, kLeastClass);
    last_ = nullptr;
    next_ = end_ = nullptr;
    return {std::exchange(first_, nullptr)};
  }

 private:
  // Further is better for lines that another core holds, but strays into other blocks more.
  static constexpr std::size_t kReadAhead = 12 * kCacheLine;
  static constexpr std::size_t kWriteAhead = 6 * kCacheLine;
  static constexpr unsigned kLeastClass = 2;

  [[gnu::noinline]] void AddBlock(std::size_t wanted, BlockPool& pool) {
    if (last_ != nullptr) block_class_ = std::min(block_class_ + 1, kUnpooled - 1);
    const std::size_t needed = sizeof(Block) + wanted;
    const unsigned block_class = std::max(block_class_, BlockClassOf(needed));
    const std::size_t bytes = block_class == kUnpooled ? needed : kCacheLine << block_class;
    auto* const block = new (pool.Allocate(bytes)) Block{nullptr, nullptr, block_class};
    if (last_ != nullptr) last_->end = next_;
    (last_ == nullptr ? first_ : last_->next) = block;
    last_ = block;
    next_ = reinterpret_cast<std::byte*>(block + 1);
    end_ = reinterpret_cast<std::byte*>(block) + bytes;
    for (std::size_t at = kCacheLine; at < kWriteAhead; at += kCacheLine) {
      PrefetchForWrite(next_ + at);
    }
  }

  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  Block* first_ = nullptr;
  Block* last_ = nullptr;
  unsigned block_class_ = kLeastClass;
};

}  // namespace twcore
