#pragma once

#include <cstdint>
#include <unordered_map>

#include "events/annihilation.hpp"
#include "events/ladder_queue.hpp"

namespace twcore {

// The pending events and anti-messages of many LPs: one worker's, or all of them when events run
// sequentially.
class PendingSet {
 public:
  explicit PendingSet(BlockPool& pool) : pool_(pool), queue_(pool) {}

  std::size_t Size() const { return queue_.Size(); }

  void Add(Event* event) {
    queue_.Push(event);
    if (event->kind == EventKind::kAnti) [[unlikely]] {
      NoteCancellation();
    }
  }

  // The first live event, or null. Call it before AtHand, Peek or TakeFirst; see LadderQueue.
  const Event* First() { return LiveTop(queue_, pool_); }
  std::uint32_t AtHand() const { return queue_.AtHand(); }
  const Event* Peek(std::uint32_t before) const { return queue_.Peek(before); }
  Event* TakeFirst() { return queue_.Pop(); }

  EventKey FirstKey() {
    const Event* first = First();
    return first == nullptr ? kLastKey : first->key;
  }

  // See LadderQueue. What it takes may include cancelled events.
  EventKey TakeEarliest(const LadderQueue::Request& request, TimedEvents& out) {
    return queue_.TakeEarliest(request, out);
  }

  // A timer can be found from when it is set until it fires, wherever its event is meanwhile.
  void NoteTimer(Event* timer) { timers_[timer->TimerId()] = timer; }
  void ForgetTimer(const Event& timer) { timers_.erase(timer.TimerId()); }
  Event* FindTimer(std::uint64_t id) const;
  void CancelTimer(std::uint64_t id);  // if it is pending

  // Hands the events that are `wanted` to another set: Extract here, then Adopt there.
  template <class Wanted>
  void Extract(Wanted&& wanted, TimedEvents& out) {
    TimedEvents all;
    queue_.TakeAll(all);
    for (std::uint32_t at = 0; at < all.size(); ++at) {
      PrefetchAhead(all, at);
      Event* const event = all[at].event;
      if (event->kind == EventKind::kCancelled) {
        Discard(event, pool_);
      } else if (!wanted(*event)) {
        queue_.Push(event);
      } else {
        if (event->IsTimer()) ForgetTimer(*event);
        out.push_back(all[at]);
      }
    }
  }
  void Adopt(std::span<const TimedEvent> events);

  // Drops the cancelled timers, and the anti-messages with their events. None may be in transit.
  void DropAnyDead();

  // Calls visit(event) for each live event, in no order. No event may be in transit.
  template <class Visit>
  void ForEachLive(Visit&& visit) {
    DropAnyDead();
    queue_.ForEach([&](const TimedEvent& timed) { visit(*timed.event); });
  }

  // For what an LP sends outside Time Warp: an event, a timer, or the cancelling of a timer.
  void Take(Event* sent) {
    if (sent->kind == EventKind::kCancelRequest) [[unlikely]] {
      CancelTimer(sent->key.serial);
      return Discard(sent, pool_);
    }
    if (sent->IsTimer()) NoteTimer(sent);
    Add(sent);
  }

  void DropStops(Time time);
  std::size_t Bytes() const;

  // For teardown: afterwards the set must not be used, and the pools must be destroyed.
  void DiscardAll();

 private:
  void NoteCancellation();
  void DropDead();

  BlockPool& pool_;
  LadderQueue queue_;
  std::size_t cancellations_ = 0;  // since they were last swept out
  std::unordered_map<std::uint64_t, Event*> timers_;
};

}  // namespace twcore
