#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "events/timed_event.hpp"
#include "platform/small_vector.hpp"

namespace twcore {

using TimedEvents = SmallVector<TimedEvent, 1>;

// Unsorted events, in a chain of small blocks from a pool. So a bucket keeps nothing once it is
// emptied, whatever it has held.
class Bucket {
 public:
  std::uint32_t Size() const { return size_; }

  void Add(TimedEvent event, BlockPool& pool) {
    const std::uint32_t at = size_ % kBlockEvents;
    if (at == 0) [[unlikely]] {
      auto* block = static_cast<Block*>(pool.Allocate(sizeof(Block)));
      block->older = std::exchange(newest_, block);
    }
    newest_->events[at] = event;
    ++size_;
  }

  // Appends its events in the order in which they came.
  void MoveTo(TimedEvents& out, BlockPool& pool) {
    TimedEvent* const first = out.extend(size_);
    while (size_ != 0) {
      const std::uint32_t count = (size_ - 1) % kBlockEvents + 1;
      size_ -= count;
      Block* const block = std::exchange(newest_, newest_->older);
      if (newest_ != nullptr) PrefetchRange(newest_, sizeof(Block));
      std::copy_n(block->events.begin(), count, first + size_);
      pool.Free(block, BlockClassOf(sizeof(Block)));
    }
  }

  void Prefetch() const { PrefetchLine(newest_); }

  template <class Visit>
  void ForEach(Visit&& visit) const {
    std::uint32_t count = (size_ + kBlockEvents - 1) % kBlockEvents + 1;
    for (const Block* block = newest_; block != nullptr; block = block->older) {
      std::for_each_n(block->events.begin(), std::exchange(count, kBlockEvents), visit);
    }
  }

 private:
  static constexpr std::uint32_t kBlockEvents = 15;

  struct Block {
    Block* older;
    std::array<TimedEvent, kBlockEvents> events;
  };

  Block* newest_ = nullptr;
  std::uint32_t size_ = 0;
};

}  // namespace twcore
