#pragma once

#include <cstdint>
#include <functional>
#include <unordered_map>

#include "events/annihilation.hpp"
#include "events/ladder_queue.hpp"

namespace twcore {

// The pending events and anti-messages of many LPs: one worker's, or all of them when events run
// sequentially. It holds most by value, so a pointer to one lasts only until the set next changes.
class PendingSet {
 public:
  explicit PendingSet(BlockPool& pool) : pool_(pool), queue_(pool) {}

  std::size_t Size() const { return queue_.Size(); }

  // Takes the event over.
  void Add(Event* event) {
    const bool is_anti = event->kind == EventKind::kAnti;
    queue_.Push(event);
    if (is_anti) [[unlikely]] {
      NoteCancellation();
    }
  }

  // See LadderQueue.
  [[gnu::always_inline]] void* TryExtend(std::uint64_t time, std::int32_t depth,
                                         std::size_t bytes) {
    return queue_.TryExtend(time, depth, bytes);
  }

  // For what an LP sends outside Time Warp: an event, a timer, or the cancelling of a timer.
  void Take(Event* sent);

  // The first live event, or null. Call it before TakeFirst.
  const Event* First() { return LiveTop(queue_, pool_); }
  Event* TakeFirst() { return queue_.Pop(); }

  EventKey FirstKey() {
    const Event* first = First();
    return first == nullptr ? kLastKey : first->key;
  }

  // See LadderQueue. These two count cancelled events as well.
  Instant FirstInstant() { return queue_.FirstInstant(); }
  EventKey TakeEarliest(const LadderQueue::Request& request, EventBatch& out) {
    return queue_.TakeEarliest(request, out);
  }
  void Free(EventBatch& taken) { taken.Clear(pool_); }

  // A timer can be found from when it is set until it fires, wherever its event is meanwhile.
  void NoteTimer(Event* timer) { timers_[timer->TimerId()] = timer; }
  void ForgetTimer(const Event& timer) { timers_.erase(timer.TimerId()); }
  Event* FindTimer(std::uint64_t id) const;
  void CancelTimer(std::uint64_t id);  // if it is pending

  // Hands events to another set: Extract here, then Adopt there. run_for(event) gives the run that
  // an event leaves for, or null if it stays.
  void Extract(const std::function<EventRun*(const Event&)>& run_for);
  void Adopt(EventRun& events);

  // Drops the cancelled timers, and the anti-messages with their events. None may be in transit.
  void DropAnyDead();

  // Calls visit(event) for each live event, in no order. No event may be in transit.
  template <class Visit>
  void ForEachLive(Visit&& visit) {
    DropAnyDead();
    queue_.ForEach(visit);
  }

  void DropStops(Time time);
  std::size_t Bytes() const;

  // For teardown: afterwards the set must not be used, and the pools must be destroyed.
  void DiscardAll();

 private:
  void NoteCancellation();

  BlockPool& pool_;
  LadderQueue queue_;
  std::size_t cancellations_ = 0;  // since they were last dropped
  std::unordered_map<std::uint64_t, Event*> timers_;
};

}  // namespace twcore
