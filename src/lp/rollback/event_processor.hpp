#pragma once

#include <cstdint>
#include <vector>

#include "events/event_heap.hpp"
#include "events/pending_set.hpp"
#include "lp/rollback/state_keeper.hpp"
#include "lp/rollback/woken_lps.hpp"
#include "platform/cpus/running_mean.hpp"
#include "platform/debug/assert.hpp"

namespace twcore {

// Time Warp for the LPs that one worker holds. It processes events, notes in the worker's Journal
// what each one did, and rolls an LP back by undoing those notes: processed events become pending
// again, and each event that they sent gets an anti-message. The states are StateKeeper's business.
//
// What an LP sends to others waits in Unrouted() for the worker's Router, as do anti-messages and
// events that must run again.
class EventProcessor {
 public:
  using Events = SmallVector<Event*, 64>;
  using Texts = SmallVector<Event*, 1>;

  EventProcessor(unsigned worker, Checkpointing& checkpointing, Shard& shard, Counters& counters);

  // Processes up to `most` events of `inbox`, and adds to it those that the LP sends itself for
  // before `end`. False if the inbox's top event halts the run: TakeHalt must then follow.
  [[gnu::always_inline]] bool Run(LogicalProcess& lp, EventHeap& inbox, const EventKey& end,
                                  std::uint32_t most);

  // Says why `event` halted, and leaves it unprocessed.
  Halt TakeHalt(LogicalProcess& lp, const Event& event);

  // After a jump out of a handler, inside Run: undoes what its event did.
  void Abandon(LogicalProcess& lp);

  // Undoes every processed event of the LP that is not before `key`.
  void RollBackTo(LogicalProcess& lp, const EventKey& key) {
    if (!(lp.last < key)) RollBack(lp, key);
  }

  // Appends the keys of the LP's processed events from `key` on, which is not committed.
  static void ListProcessed(const LogicalProcess& lp, const EventKey& key,
                            std::vector<EventKey>& keys);

  // No event before `key` can be undone any more, so their part of the journal is freed.
  void Commit(const EventKey& key) { journal_.Release(committed_ = key); }
  const EventKey& Committed() const { return committed_; }

  // No LP of this worker has processed an event later than this, so a later event is no straggler.
  // Whoever gives the worker LPs, or rolls all of them back, sets it.
  Time& LatestTime() { return latest_time_; }

  // The Throttle counts uncommitted memory in quanta, and Run returns early when one is full.
  // StartQuantum returns the key of the latest event in the quantum that it ends.
  bool IsQuantumFull() const { return counters_.bytes_ever_logged >= quantum_end_; }
  EventKey StartQuantum(std::uint64_t bytes) {
    quantum_end_ = counters_.bytes_ever_logged + bytes;
    return journal_.TakeLatest();
  }

  // The mean time of an event, in ticks. From about a microsecond on, events are slow: one then
  // outweighs a reading of the clock, a copy of a small state, or the cache misses of moving an LP.
  float EventCost() const { return event_cost_.Get(); }
  bool HasSlowEvents() const { return visit_mask_ == 0; }
  void NoteEventCost(float ticks);

  // Of the sends since the last call.
  ShortestSend TakeShortestSend() { return std::exchange(shortest_, {}); }

  WokenLps& Woken() { return woken_; }
  Events& Unrouted() { return unrouted_; }
  Texts& Printed() { return texts_; }  // by events that are not known to be committed
  StateKeeper& Keeper() { return keeper_; }

 private:
  // A visit of more events copies a small state less often, but a rollback replays more of them.
  static constexpr std::uint32_t kEventsPerVisit = 16;

  [[gnu::always_inline]] void Record(LogicalProcess& lp, Event* event, EventHeap& inbox,
                                     const EventKey& end);
  void RecordTextOrTimer(Event* sent);
  void RollBack(LogicalProcess& lp, const EventKey& key);
  void ReverseEntry(const Event& entry);

  BlockPool& pool_;
  PendingSet& pending_;
  Counters& counters_;
  Journal journal_;
  EventKey committed_ = EventKey::StartOf(0);
  Time latest_time_ = -1;
  ShortestSend shortest_;
  std::uint64_t quantum_end_ = 0;                   // in Counters::bytes_ever_logged
  std::uint32_t visit_mask_ = kEventsPerVisit - 1;  // one less than the most events in a visit
  RunningMean event_cost_;
  const float slow_event_ = static_cast<float>(Microseconds(1));
  WokenLps woken_;
  Executor& executor_;
  Events& unrouted_;
  Texts& texts_;
  StateKeeper keeper_;
};

inline bool EventProcessor::Run(LogicalProcess& lp, EventHeap& inbox, const EventKey& end,
                                std::uint32_t most) {
  woken_.Note(lp);
  for (std::uint32_t done = 0; done < most; ++done) {
    Event* const event = LiveTop(inbox, pool_);
    // An anti-message that is still first has overtaken its event, and waits for it.
    if (event == nullptr || event->kind != EventKind::kModel) {
      return event == nullptr || event->kind == EventKind::kAnti;
    }
    TWCORE_ASSERT(lp.last < event->key, "an LP processes its events in order");
    if ((done & visit_mask_) == 0) keeper_.BeginVisit(lp);
    journal_.Add(*event);
    lp.visit = journal_.Current();
    if (!keeper_.Execute(lp, *event)) [[unlikely]] {
      return false;
    }
    Record(lp, inbox.Pop(), inbox, end);
    if (IsQuantumFull()) [[unlikely]] {
      break;
    }
  }
  return true;
}

// Takes what the event has sent from the executor, and puts an anti-message for each in the
// journal.
inline void EventProcessor::Record(LogicalProcess& lp, Event* event, EventHeap& inbox,
                                   const EventKey& end) {
  const std::uint32_t me = event->receiver;
  std::size_t retained = kCacheLine + event->Bytes();
  Time first_send = kNever;
  if (event->IsTimer()) [[unlikely]] {
    pending_.ForgetTimer(*event);
  }
  executor_.TakeSent([&](Event* sent) {
    retained += sent->Bytes();
    if (sent->kind == EventKind::kOutput || sent->kind == EventKind::kCancelRequest) [[unlikely]] {
      return RecordTextOrTimer(sent);
    }
    sent->IsTimer() ? RecordTextOrTimer(sent)
                    : journal_.Add(EventKind::kAnti, sent->key, sent->receiver);
    const bool is_own = sent->receiver == me;
    first_send = std::min(first_send, is_own ? kNever : sent->key.time);
    // `&` makes one branch of the two tests, since `is_own` alone is hard to predict.
    if ((is_own & (sent->key.time <= end.time)) && sent->key < end) {
      inbox.Push(sent);
    } else {
      unrouted_.push_back(sent);
    }
  });
  lp.last = event->key;
  lp.visit = journal_.EndEvent(event->key);
  StateKeeper::EndEvent(lp, *event, first_send);
  shortest_.Note(event->key.time, first_send, me);
  counters_.ties += event->key.time == latest_time_ ? 1 : 0;
  latest_time_ = std::max(latest_time_, event->key.time);
  Discard(event, pool_);  // the journal has a copy
  ++counters_.processed;
  counters_.bytes_ever_logged += retained;
}

}  // namespace twcore
