#include "events/pending_set.hpp"

#include "platform/threads.hpp"

namespace twcore {

Event* PendingSet::FindTimer(std::uint64_t id) const {
  const auto found = timers_.find(id);
  return found == timers_.end() ? nullptr : found->second;
}

void PendingSet::CancelTimer(std::uint64_t id) {
  const auto timer = timers_.extract(id);
  if (timer.empty()) return;
  timer.mapped()->kind = EventKind::kCancelled;
  NoteCancellation();
}

// Cancelled timers often lie far ahead and would pile up, so the queue is rebuilt without its dead
// entries once they may be many. An anti-message accounts for two: itself and its event.
void PendingSet::NoteCancellation() {
  // Dead entries that are tolerated, so that a small queue is not rebuilt all the time.
  constexpr std::size_t kHarmless = 256;
  if (++cancellations_ < Size() / 3 + kHarmless) return;
  DropDead();
}

void PendingSet::DropDead() {
  cancellations_ = 0;
  TimedEvents live;
  while (First() != nullptr) live.push_back(TimedEvent::Of(TakeFirst()));
  for (const TimedEvent& timed : live) queue_.Push(timed.event);
}

void PendingSet::DropAnyDead() {
  bool has_dead = false;
  queue_.ForEach([&](const TimedEvent& timed) {
    has_dead |= timed.event->kind == EventKind::kAnti || timed.event->kind == EventKind::kCancelled;
  });
  if (has_dead) DropDead();
}

void PendingSet::Adopt(std::span<const TimedEvent> events) {
  for (std::size_t at = 0; at < events.size(); ++at) {
    PrefetchAhead(events, at);
    Event* const event = events[at].event;
    NoteTakeOver(event, event->Bytes());
    if (event->IsTimer()) NoteTimer(event);
    queue_.Push(event);
  }
}

void PendingSet::DropStops(Time time) {
  while (FirstKey().time == time && First()->kind == EventKind::kStop) Discard(TakeFirst(), pool_);
}

void PendingSet::DiscardAll() {
  queue_.ForEach([this](const TimedEvent& timed) {
    // Pooled events are freed when their pools are destroyed.
    if (timed.event->BlockClass() == kUnpooled) Discard(timed.event, pool_);
  });
}

std::size_t PendingSet::Bytes() const {
  std::size_t bytes = 0;
  queue_.ForEach(
      [&](const TimedEvent& timed) { bytes += RoundUp(timed.event->Bytes(), kCacheLine); });
  return bytes;
}

}  // namespace twcore
