#include "lp/rollback/event_processor.hpp"

#include <bit>
#include <limits>

#include "platform/cpus/clock.hpp"

namespace twcore {

EventProcessor::EventProcessor(unsigned worker, Checkpointing& checkpointing, Shard& shard,
                               Counters& counters)
    : pool_(shard.pool),
      pending_(shard.pending),
      counters_(counters),
      journal_(shard.pool),
      woken_(shard.executor.LpCount()),
      executor_(shard.executor),
      unrouted_(shard.unrouted),
      texts_(shard.texts),
      keeper_(worker, checkpointing, shard, journal_, counters, committed_) {}

void EventProcessor::NoteEventCost(float ticks) {
  event_cost_.Add(ticks);
  visit_mask_ = event_cost_.Get() > slow_event_ ? 0 : kEventsPerVisit - 1;
}

// For a text that the event printed, or a timer that it set or cancelled. See the table at Visit.
void EventProcessor::RecordTextOrTimer(Event* sent) {
  const auto note = [this](EventKind kind, std::uint64_t name) {
    journal_.Add(kind, {0, name, 0, 0, 0}, 0);
  };
  if (sent->kind == EventKind::kOutput) {
    note(EventKind::kOutput, AddressOf(sent));
    texts_.push_back(sent);
  } else if (sent->kind == EventKind::kCancelRequest) {
    if (const Event* timer = pending_.FindTimer(sent->key.serial)) {
      journal_.Add(*timer)->kind = EventKind::kCancelled;
      counters_.bytes_ever_logged += timer->Bytes();
      pending_.CancelTimer(sent->key.serial);
    }
    Discard(sent, pool_);
  } else {
    note(EventKind::kTimerSet, sent->TimerId());
    pending_.NoteTimer(sent);
  }
}

Halt EventProcessor::TakeHalt(LogicalProcess& lp, const Event& event) {
  Halt halt = executor_.TakeHalt(event);
  if (halt.error) Abandon(lp);
  return halt;
}

void EventProcessor::Abandon(LogicalProcess& lp) {
  keeper_.Abandon(lp);
  if (lp.visit->IsEmpty()) lp.visit = lp.visit->previous;
}

void EventProcessor::RollBack(LogicalProcess& lp, const EventKey& key) {
  const Ticks start = ReadTicks();
  const std::uint64_t undone_before = counters_.undone;
  keeper_.Restore(lp, key);
  while (!(lp.last < key)) {
    TWCORE_ASSERT(!(lp.last < committed_), "no committed event is undone");
    const Visit::Cut cut = lp.visit->CutAt(key);
    // Backwards, so that a timer which has fired is pending again before its setting is undone.
    lp.visit->ForEachEntryBackTo(cut.entry, [this](const Event& entry) { ReverseEntry(entry); });
    lp.visit->EndAt(cut.entry);
    lp.last = cut.last;
    if (lp.visit->IsEmpty()) lp.visit = lp.visit->previous;
  }
  if (lp.record.rollbacks != std::numeric_limits<std::uint32_t>::max()) ++lp.record.rollbacks;
  ++counters_.rollbacks;
  const auto undone = static_cast<float>(counters_.undone - undone_before);
  counters_.wasted += ReadTicks() - start + static_cast<Ticks>(undone * EventCost());
}

void EventProcessor::ReverseEntry(const Event& entry) {
  if (entry.kind == EventKind::kAnti) {
    counters_.anti_messages +=
        entry.receiver != SenderOf(entry.key, executor_.HasRandomTies()) ? 1 : 0;
    unrouted_.push_back(NewCopy(entry, pool_));
  } else if (entry.kind == EventKind::kOutput) {
    std::bit_cast<Event*>(entry.key.serial)->kind = EventKind::kCancelled;
  } else if (entry.kind == EventKind::kTimerSet) {
    pending_.CancelTimer(entry.key.serial);
  } else if (entry.kind != EventKind::kUndo) {
    // A processed event, or a timer that one had cancelled, is pending again.
    counters_.undone += entry.kind == EventKind::kModel ? 1 : 0;
    Event* const event = NewCopy(entry, pool_);
    event->kind = EventKind::kModel;
    if (event->IsTimer()) pending_.NoteTimer(event);
    unrouted_.push_back(event);
  }
}

void EventProcessor::ListProcessed(const LogicalProcess& lp, const EventKey& key,
                                   std::vector<EventKey>& keys) {
  for (Visit* visit = lp.last < key ? nullptr : lp.visit; visit != nullptr;
       visit = visit->before < key ? nullptr : visit->previous) {
    for (Event* entry = visit->CutAt(key).entry; entry != visit->End();
         entry = Visit::After(entry)) {
      if (entry->kind == EventKind::kModel) keys.push_back(entry->key);
    }
  }
}

}  // namespace twcore
