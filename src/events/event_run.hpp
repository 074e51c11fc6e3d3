#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "events/event.hpp"
#include "events/instant.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// Runs, journals and histories hold events by value, this far apart.
inline constexpr std::size_t kEntryAlignment = alignof(Event);
inline std::size_t EntryBytes(const Event& event) {
  return RoundUp(event.Bytes(), kEntryAlignment);
}

// A timer must keep its address, by which it is cancelled, and a large event is dear to copy. So
// for these a run holds only an entry of kind kByAddress, with the event's key and receiver.
inline bool StaysInPlace(const Event& event) {
  return event.IsTimer() || event.size > 4 * kCacheLine;
}
inline Event* EventOf(Event& entry) {
  if (entry.kind != EventKind::kByAddress) [[likely]] {
    return &entry;
  }
  Event* event = nullptr;
  std::memcpy(&event, entry.Payload(), sizeof(void*));
  return event;
}

// The blocks of a finished EventRun, which any thread may read and free.
class EventChain {
 public:
  // A block's header. The block's entries follow it in memory.
  struct alignas(kCacheLine) Block {
    Block* next;
    std::byte* end;  // of its entries
    unsigned block_class;
  };

  EventChain() = default;
  explicit EventChain(Block* first) : first_(first) {}

  bool IsEmpty() const { return first_ == nullptr; }
  const Event& Front() const { return *reinterpret_cast<const Event*>(first_ + 1); }
  void Prefetch() const {
    if (first_ != nullptr) PrefetchRange(first_, 8 * kCacheLine);
  }

  // For a chain that another worker has written.
  void NoteTakenOver() const {
    for (Block* block = first_; kSimulatesCores && block != nullptr; block = block->next) {
      NoteTakeOver(block, AddressOf(block->end) - AddressOf(block));
    }
  }

  // Calls visit(entry) for each, in the order in which they came.
  template <class Visit>
  [[gnu::always_inline]] void ForEachEntry(Visit&& visit) const {
    for (Block* block = first_; block != nullptr; block = block->next) Read(block, visit);
  }

  // The same, but it frees each block as soon as that is read.
  template <class Visit>
  [[gnu::always_inline]] void Drain(BlockPool& pool, Visit&& visit) const {
    for (Block* next = first_; next != nullptr;) {
      Read(next, visit);
      next = Free(next, pool);
    }
  }

  // Frees the blocks, but no event that is held by address.
  void Free(BlockPool& pool) const {
    for (Block* next = first_; next != nullptr;) next = Free(next, pool);
  }

  // Frees those too.
  void Discard(BlockPool& pool) const {
    Drain(pool, [&](Event& entry) { twcore::Discard(EventOf(entry), pool); });
  }

 private:
  // Each line that is read fetches one this far on, which near a block's end is in the next.
  static constexpr std::size_t kReadAhead = 10 * kCacheLine;

  template <class Visit>
  [[gnu::always_inline]] static void Read(Block* block, Visit&& visit) {
    auto* at = reinterpret_cast<std::byte*>(block + 1);
    std::byte* const end = block->end;
    const std::uintptr_t beyond =
        block->next == nullptr ? 0 : AddressOf(block->next) - AddressOf(end);
    while (at != end) {
      const std::uintptr_t ahead = AddressOf(at) + kReadAhead;
      PrefetchLine(std::bit_cast<const void*>(ahead < AddressOf(end) ? ahead : ahead + beyond));
      Event& entry = *reinterpret_cast<Event*>(at);
      at += RoundUp(sizeof(Event) + entry.size, kEntryAlignment);
      visit(entry);
    }
  }

  static Block* Free(Block* block, BlockPool& pool) {
    Block* const next = block->next;
    pool.Free(block, block->block_class);
    return next;
  }

  Block* first_ = nullptr;
};

// Events by value, unsorted, end to end in a chain of blocks from a pool. Adding one is a single
// write, and reading them is a single pass that the processor can prefetch. An emptied run holds no
// memory, however large it was.
class alignas(kCacheLine) EventRun {
 public:
  std::size_t Size() const { return size_; }

  // The range of the events' times, as BitsOf gives them, and whether all have depth 0.
  std::uint64_t Least() const { return least_; }
  std::uint64_t Most() const { return most_; }
  bool IsShallow() const { return depths_ == 0; }

  Instant FirstInstant() const;  // unless it is empty

  // For a caller who writes the event itself, with `is_in_run` set. `bytes` is as EntryBytes counts
  // them. Null, with nothing done, if that takes another block.
  [[gnu::always_inline]] void* TryExtend(std::uint64_t time, std::int32_t depth,
                                         std::size_t bytes) {
    return HasRoom(bytes) ? Extend(time, depth, bytes) : nullptr;
  }

  // For an entry of another run, or an event that need not stay in place.
  [[gnu::always_inline]] void AddEntry(const Event& entry, BlockPool& pool) {
    const std::size_t bytes = RoundUp(sizeof(Event) + entry.size, kEntryAlignment);
    if (!HasRoom(bytes)) [[unlikely]] {
      AddBlock(pool);
    }
    CopyEvent(Extend(BitsOf(entry.key.time), entry.key.depth, bytes), entry, bytes)->is_in_run =
        true;
  }

  // Takes the event over.
  [[gnu::always_inline]] void Add(Event* event, BlockPool& pool) {
    if (StaysInPlace(*event)) [[unlikely]] {
      return AddByAddress(event, pool);
    }
    AddEntry(*event, pool);
    Discard(event, pool);
  }

  void Prefetch() const { EventChain(first_).Prefetch(); }

  // The entries so far. They stay in the run.
  EventChain View() const {
    if (last_ != nullptr) last_->end = next_;
    return EventChain(first_);
  }

  // Leaves the run empty.
  EventChain Finish() {
    const EventChain chain = View();
    Reset();
    return chain;
  }

 private:
  using Block = EventChain::Block;

  // Further is better for lines that another core holds, but a queue has many open blocks to keep.
  static constexpr std::size_t kWriteAhead = 3 * kCacheLine;
  static constexpr std::uint8_t kLeastClass = 3;

  bool HasRoom(std::size_t bytes) const { return bytes <= static_cast<std::size_t>(end_ - next_); }

  [[gnu::always_inline]] void* Extend(std::uint64_t time, std::int32_t depth, std::size_t bytes) {
    least_ = std::min(least_, time);
    most_ = std::max(most_, time);
    depths_ |= depth;
    ++size_;
    PrefetchForWrite(std::bit_cast<const void*>(AddressOf(next_) + kWriteAhead));
    return std::exchange(next_, next_ + bytes);
  }

  // A run that is used again starts with blocks about as large as it had.
  void Reset() {
    const int block_class = block_class_ - (first_ == last_ ? 1 : 0);
    *this = {};
    block_class_ = static_cast<std::uint8_t>(std::max<int>(block_class, kLeastClass));
  }

  void AddBlock(BlockPool& pool);
  void AddByAddress(Event* event, BlockPool& pool);

  std::byte* next_ = nullptr;
  std::byte* end_ = nullptr;
  std::uint64_t least_ = ~std::uint64_t{0};
  std::uint64_t most_ = 0;
  std::size_t size_ = 0;
  std::int32_t depths_ = 0;  // all their bits
  std::uint8_t block_class_ = kLeastClass;
  Block* first_ = nullptr;
  Block* last_ = nullptr;
};
static_assert(sizeof(EventRun) == kCacheLine);

}  // namespace twcore
