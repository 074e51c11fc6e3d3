#pragma once

#include "events/event_heap.hpp"

namespace twcore {

// One LP's pending events and anti-messages.
//
// Invariant: the first entry is never a cancelled event, nor an anti-message whose event is here
// too. Pairs further down annihilate when they surface, so an anti-message costs no search.
class LocalIndex {
 public:
  Time FirstTime() const { return heap_.TopTime(); }
  const Event* First() const { return heap_.Empty() ? nullptr : heap_.Top(); }

  void Add(Event* event, BlockPool& pool) {
    doomed_ += event->kind == EventKind::kAnti ? 1 : 0;
    heap_.Push(event);
    Annihilate(pool);
  }

  Event* TakeFirst(BlockPool& pool) {
    Event* first = heap_.Pop();
    Annihilate(pool);
    return first;
  }

  // For a rollback, which ends with Annihilate. Cancel takes an event that is in this index.
  void PutBack(Event* event) { heap_.Push(event); }
  void Cancel(Event* event) {
    event->kind = EventKind::kCancelled;
    ++doomed_;
  }

  void Annihilate(BlockPool& pool) {
    while (doomed_ != 0) {
      const Event& top = *heap_.Top();
      if (top.kind == EventKind::kAnti) {
        const Event* second = heap_.Second();
        if (second == nullptr || !second->IsTwinOf(top)) return;
        Discard(heap_.Pop(), pool);
      } else if (top.kind != EventKind::kCancelled) {
        return;
      }
      Discard(heap_.Pop(), pool);
      --doomed_;
    }
  }

  void DropStops(Time time, BlockPool& pool) {
    while (FirstTime() == time && First()->kind == EventKind::kStop) Discard(TakeFirst(pool), pool);
  }

  void Prefetch() const { heap_.Prefetch(); }
  void PrefetchEarliest() const { heap_.PrefetchEarliest(); }

  void DiscardAll(BlockPool& pool) { heap_.DiscardAll(pool); }

 private:
  std::uint32_t doomed_ = 0;  // anti-messages and cancelled events in the heap
  EventHeap heap_;
};

}  // namespace twcore
