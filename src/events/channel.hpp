#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <utility>

#include "events/event.hpp"

namespace twcore {

// Events on their way to one worker. Moving a cache line between cores costs more than running a
// small event, so they travel in batches and the receiver fetches a batch's lines side by side.
struct Batch {
  Batch* next = nullptr;
  std::uint32_t size = 0;
  std::array<Event*, 62> events;
};

// A lock-free input channel. Any thread may Push; one thread at a time may Drain.
//
// Invariants:
// 1. The batches pushed and not yet drained form a list from head_.
// 2. Drain takes the whole list at once, so no node is unlinked alone and there is no ABA problem.
// 3. No order is promised. An anti-message that overtakes its event waits for it at the LP.
class alignas(kFalseSharingRange) Channel {
 public:
  // Takes over the list that starts at `first` and ends at `last`.
  void Push(Batch* first, Batch* last) {
    last->next = nullptr;
    // Release: the receiver sees the batches and their events. A failure reads nothing through
    // head_.
    while (!head_.compare_exchange_weak(last->next, first, std::memory_order_release,
                                        std::memory_order_relaxed)) {
    }
  }

  template <class Receive>
  void Drain(BlockPool& pool, Receive&& receive) {
    // Relaxed: a GVT round orders this load after every push that the round must account for.
    if (head_.load(std::memory_order_relaxed) == nullptr) return;
    // Acquire: pairs with every Push so far, since each continues the release sequence.
    for (Batch* batch = head_.exchange(nullptr, std::memory_order_acquire); batch != nullptr;) {
      for (std::uint32_t i = 0; i < batch->size; ++i) PrefetchLine(batch->events[i]);
      PrefetchLine(batch->next);
      receive(std::span<Event* const>(batch->events.data(), batch->size));
      pool.Free(std::exchange(batch, batch->next), BlockClassOf(sizeof(Batch)));
    }
  }

  // For the thread that drains, which alone frees batches.
  template <class Predicate>
  bool HoldsAny(Predicate&& predicate) const {
    for (const Batch* batch = head_.load(std::memory_order_acquire); batch != nullptr;
         batch = batch->next) {
      if (std::any_of(batch->events.begin(), batch->events.begin() + batch->size, predicate))
        return true;
    }
    return false;
  }

  void Prefetch() const { PrefetchLine(&head_); }

 private:
  std::atomic<Batch*> head_{nullptr};
};

// What one worker has for one channel and has not pushed yet.
class Outbox {
 public:
  bool Empty() const { return first_ == nullptr; }

  void Add(Event* event, BlockPool& pool) {
    if (first_ == nullptr || first_->size == first_->events.size()) {
      auto* batch = new (pool.Allocate(sizeof(Batch))) Batch;
      batch->next = first_;
      if (first_ == nullptr) last_ = batch;
      first_ = batch;
    }
    first_->events[first_->size++] = event;
  }

  void FlushTo(Channel& channel) { channel.Push(std::exchange(first_, nullptr), last_); }

 private:
  Batch* first_ = nullptr;
  Batch* last_ = nullptr;
};

}  // namespace twcore
