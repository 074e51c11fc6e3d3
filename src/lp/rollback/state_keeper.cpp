#include "lp/rollback/state_keeper.hpp"

#include "checkpoint/logs.hpp"

namespace twcore {
namespace {

// For a visit that the journal can undo: takes the state from what it was at the visit's end to
// what it was before `entry`. Returns how many events it replayed.
std::uint32_t RewindVisit(Visit& visit, Event* entry, LpRecord& lp, Executor& executor) {
  if (visit.recovery == Recovery::kUndo) {
    visit.ForEachEntryBackTo(entry, [&](const Event& later) {
      if (later.kind == EventKind::kUndo) RunUndoEntry(later, lp.state.arena);
    });
    return 0;
  }
  visit.RestoreState(lp.state);
  std::uint32_t events = 0;
  for (Event* earlier = visit.Begin(); earlier != entry; earlier = Visit::After(earlier)) {
    if (earlier->kind != EventKind::kModel) continue;
    executor.Replay(lp, *earlier);
    ++events;
  }
  return events;
}

// The same along the chain from `visit`, back to before `key`.
std::uint32_t RewindVisits(Visit* visit, const EventKey& key, LpRecord& lp, Executor& executor) {
  for (std::uint32_t replayed = 0;; visit = visit->previous) {
    const Visit::Cut cut = visit->CutAt(key);
    replayed += RewindVisit(*visit, cut.entry, lp, executor);
    if (cut.last < key) return replayed;
  }
}

// An LP's events from some key on: first those that the journal undoes, then those with
// checkpoints.
struct Suffix {
  Visit* journal_visit;              // the latest of the first kind; null if there are none
  bool is_checkpointed;              // there are visits of the second kind
  Checkpoints::Suffix checkpointed;  // their events
};

Suffix SuffixFrom(const LogicalProcess& lp, const EventKey& key) {
  Suffix suffix{lp.visit, false, {}};
  for (Visit*& visit = suffix.journal_visit;
       visit != nullptr && visit->recovery == Recovery::kCheckpointer;) {
    const Visit::Cut cut = visit->CutAt(key);
    for (Event* entry = cut.entry; entry != visit->End(); entry = Visit::After(entry)) {
      if (entry->kind != EventKind::kModel) continue;
      ++suffix.checkpointed.events;
      suffix.checkpointed.bytes += EntryBytes(*entry);
    }
    suffix.is_checkpointed = true;
    visit = cut.last < key ? nullptr : visit->previous;
  }
  return suffix;
}

}  // namespace

StateKeeper::StateKeeper(unsigned worker, Checkpointing& checkpointing, Shard& shard,
                         Journal& journal, Counters& counters, const EventKey& committed)
    : journal_(journal),
      checkpointing_(checkpointing),
      executor_(shard.executor),
      pool_(shard.pool),
      counters_(counters),
      checkpointer_(checkpointing.ForWorker({worker, shard, counters, committed, recorder_})) {}

Recovery StateKeeper::ChooseRecovery(LogicalProcess& lp) {
  const std::size_t bytes = lp.record.state.arena.CopyBytes();
  // The larger the state, the more the other ways cost, so the more its undo entries may. An LP
  // that has used up its credit therefore gets another try once it has grown by a quarter.
  const auto allowance = static_cast<std::uint8_t>(std::min<UndoCost>(8 + bytes / 256, 255));
  if (checkpointing_.WantsUndoEntries(bytes) &&
      (lp.undo_credit >= 0 || allowance > lp.undo_allowance * 5 / 4)) {
    lp.undo_allowance = allowance;
    lp.undo_credit = LogicalProcess::kMostUndoCredit;
    return Recovery::kUndo;
  }
  if (!checkpointing_.NeedsCheckpoints(bytes)) return Recovery::kCopy;
  lp.checkpoints = checkpointer_->Start(lp.record.state.arena);
  checkpointing_.NoteUse();
  return Recovery::kCheckpointer;
}

void StateKeeper::Abandon(LogicalProcess& lp) {
  Visit& visit = *lp.visit;
  if (visit.recovery == Recovery::kCheckpointer) {
    counters_.replayed += lp.checkpoints->Abandon(lp.record, lp.last.time, *checkpointer_);
  } else if (visit.recovery == Recovery::kUndo) {
    recorder_.probes.End();
    recorder_.UndoRunningEvent(lp.record.state.arena);
  } else {
    counters_.replayed += RewindVisit(visit, visit.End(), lp.record, executor_);
  }
}

void StateKeeper::Restore(LogicalProcess& lp, const EventKey& key) {
  const Suffix suffix = SuffixFrom(lp, key);
  if (suffix.journal_visit == nullptr) {
    counters_.replayed += lp.checkpoints->RollBack(lp.record, suffix.checkpointed, *checkpointer_);
    return;
  }
  // The rollback goes to before the LP's first checkpoint, so those have no more use.
  if (const std::unique_ptr<Checkpoints> ended = std::move(lp.checkpoints)) {
    if (suffix.checkpointed.events != 0) {
      ended->RollBack(lp.record, suffix.checkpointed, *checkpointer_);
    }
    ended->Reclaim(true, *checkpointer_);
  }
  counters_.replayed += RewindVisits(suffix.journal_visit, key, lp.record, executor_);
}

void StateKeeper::ShowCommitted(LogicalProcess& lp, const Alignment& alignment, Executor& executor,
                                const std::function<void(const void*)>& show) {
  LpState& state = lp.record.state;
  if (lp.last.time < alignment.time && !alignment.mid_event) return show(state.registers.root);

  if (lp.checkpoints) lp.checkpoints->StopTracking();
  const FinishedLog present = TakeFullLog(state, pool_);
  if (alignment.mid_event && lp.visit->recovery == Recovery::kUndo) {
    recorder_.UndoRunningEvent(state.arena);
  }
  const EventKey key = EventKey::StartOf(alignment.time);
  const Suffix suffix = SuffixFrom(lp, key);
  std::uint64_t& replayed = counters_.snapshot_replayed;
  if (suffix.is_checkpointed) {
    const bool may_stop_short = alignment.heuristic && suffix.journal_visit == nullptr;
    replayed += lp.checkpoints->Revisit(lp.record, suffix.checkpointed,
                                        may_stop_short ? std::optional(key.time) : std::nullopt,
                                        executor, *checkpointer_);
  }
  if (suffix.journal_visit != nullptr) {
    replayed += RewindVisits(suffix.journal_visit, key, lp.record, executor);
  }
  show(state.registers.root);
  RestoreLog(present.buffer, state);
  present.buffer.Discard(pool_);
}

}  // namespace twcore
