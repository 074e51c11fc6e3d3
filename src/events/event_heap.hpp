#pragma once

#include <cstdint>

#include "events/timed_event.hpp"
#include "platform/memory/small_vector.hpp"

namespace twcore {

// Events in order, as a binary heap.
class EventHeap {
 public:
  std::uint32_t Size() const { return entries_.size(); }

  // The first event, or null.
  Event* Top() const { return entries_.empty() ? nullptr : entries_[0].event; }

  // The same, unless it is empty.
  const TimedEvent& Front() const { return entries_[0]; }

  // The event that would be on top after Pop, or null.
  const Event* Second() const {
    if (entries_.size() < 2) return nullptr;
    return entries_[entries_.size() > 2 && entries_[2] < entries_[1] ? 2 : 1].event;
  }

  void Push(Event* event) {
    const TimedEvent entry = TimedEvent::Of(event);
    entries_.push_back(entry);
    Raise(entries_.size() - 1, entry);
  }

  Event* Pop() {
    Event* const top = entries_[0].event;
    const TimedEvent last = entries_.pop_back();
    // Most LPs have only an event or two.
    if (entries_.size() <= 1) {
      entries_[0] = last;
    } else {
      Sink(last);
    }
    return top;
  }

  // Empties the heap, calling take(event) in no particular order.
  template <class Take>
  void TakeAll(Take&& take) {
    while (!entries_.empty()) take(entries_.pop_back().event);
  }

 private:
  // Sinks the hole to a leaf first, which takes one comparison a level and no branch on it.
  [[gnu::noinline]] void Sink(TimedEvent last) {
    const std::size_t size = entries_.size();
    TimedEvent* const entries = entries_.begin();
    std::size_t hole = 0;
    for (std::size_t child = 1; child + 1 < size; child = 2 * hole + 1) {
      child += static_cast<std::size_t>(entries[child + 1] < entries[child]);
      entries[hole] = entries[child];
      hole = child;
    }
    if (2 * hole + 2 == size) {
      entries[hole] = entries[size - 1];
      hole = size - 1;
    }
    Raise(hole, last);
  }

  void Raise(std::size_t hole, TimedEvent entry) {
    TimedEvent* const entries = entries_.begin();
    for (; hole > 0 && entry < entries[(hole - 1) / 2]; hole = (hole - 1) / 2) {
      entries[hole] = entries[(hole - 1) / 2];
    }
    entries[hole] = entry;
  }

  SmallVector<TimedEvent, 8> entries_;
};

}  // namespace twcore
