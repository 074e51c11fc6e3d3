#include "lp/state_saver.hpp"

#include "checkpoint/logs.hpp"

namespace twcore {
namespace {

// For a visit that is saved in the journal: takes the state from what it was at the visit's end to
// what it was before `entry`. Returns how many events it replayed.
std::uint32_t RewindVisit(Visit& visit, Event* entry, LpRecord& lp, Executor& executor) {
  if (visit.saving == Saving::kUndo) {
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

// An LP's events from some key on: first those saved in the journal, then the checkpointer's.
struct Suffix {
  Visit* journal_visit;     // the latest of the first kind; null if there are none
  bool is_checkpointed;     // there are visits of the second kind
  Position history_length;  // of their events
};

Suffix SuffixFrom(const LogicalProcess& lp, const EventKey& key) {
  Suffix suffix{lp.visit, false, 0};
  for (Visit*& visit = suffix.journal_visit;
       visit != nullptr && visit->saving == Saving::kCheckpointer;) {
    const Visit::Cut cut = visit->CutAt(key);
    for (Event* entry = cut.entry; entry != visit->End(); entry = Visit::After(entry)) {
      if (entry->kind == EventKind::kModel) suffix.history_length += History::LengthOf(*entry);
    }
    suffix.is_checkpointed = true;
    visit = cut.last < key ? nullptr : visit->previous;
  }
  return suffix;
}

}  // namespace

StateSaver::StateSaver(CheckpointSetup& setup, CostModel costs, Executor& executor,
                       Journal& journal, BlockPool& pool, Counters& counters,
                       const EventKey& committed)
    : journal_(journal),
      tools_{setup, executor, counters, committed, {pool, code_pool_}, costs_, recorder_},
      code_pool_(setup.CodeBlocks()),
      costs_(std::move(costs)) {
  if (setup.PinsPages()) executor.Areas().UseSmallPages();
}

Saving StateSaver::ChooseSaving(LogicalProcess& lp) {
  const std::size_t bytes = lp.record.state.arena.CopyBytes();
  // The larger the state, the more the other ways cost, so the more its undo entries may. An LP
  // that has used up its credit therefore gets another try once it has grown by a quarter.
  const auto allowance = static_cast<std::uint8_t>(std::min<UndoCost>(8 + bytes / 256, 255));
  if (tools_.setup.WantsUndoEntries(bytes) &&
      (lp.undo_credit >= 0 || allowance > lp.undo_allowance * 5 / 4)) {
    lp.undo_allowance = allowance;
    lp.undo_credit = LogicalProcess::kMostUndoCredit;
    return Saving::kUndo;
  }
  if (!tools_.setup.NeedsCheckpointer(bytes)) return Saving::kCopy;
  lp.checkpointer = std::make_unique<Checkpointer>(lp.record.state.arena);
  tools_.setup.NoteCheckpointer();
  return Saving::kCheckpointer;
}

void StateSaver::Abandon(LogicalProcess& lp) {
  Visit& visit = *lp.visit;
  if (visit.saving == Saving::kCheckpointer) {
    lp.checkpointer->Abandon(lp.last.time, tools_);
    tools_.counters.replayed += lp.checkpointer->RollBack(0, lp.record, tools_);
  } else if (visit.saving == Saving::kUndo) {
    recorder_.probes.End();
    recorder_.UndoRunningEvent(lp.record.state.arena, tools_.pools.data);
  } else {
    tools_.counters.replayed += RewindVisit(visit, visit.End(), lp.record, tools_.executor);
  }
}

void StateSaver::Restore(LogicalProcess& lp, const EventKey& key) {
  const Suffix suffix = SuffixFrom(lp, key);
  if (suffix.journal_visit == nullptr) {
    lp.checkpointer->NoteRollback(costs_);
    tools_.counters.replayed += lp.checkpointer->RollBack(suffix.history_length, lp.record, tools_);
    return;
  }
  // The rollback goes to before the checkpointer's first event, so it has no more use.
  if (const std::unique_ptr<Checkpointer> ended = std::move(lp.checkpointer)) {
    if (suffix.history_length != 0) ended->RollBack(suffix.history_length, lp.record, tools_);
    ended->Reclaim(true, tools_);
  }
  tools_.counters.replayed += RewindVisits(suffix.journal_visit, key, lp.record, tools_.executor);
}

void StateSaver::ShowCommitted(LogicalProcess& lp, const Alignment& alignment, Executor& executor,
                               const std::function<void(const void*)>& show) {
  LpState& state = lp.record.state;
  if (lp.last.time < alignment.time && !alignment.mid_event) return show(state.registers.root);

  BlockPool& pool = tools_.pools.data;
  if (lp.checkpointer) lp.checkpointer->StopTracking();
  const SavedLog present = SaveFullLog(state, pool);
  if (alignment.mid_event && lp.visit->saving == Saving::kUndo) {
    recorder_.UndoRunningEvent(state.arena, pool);
  }
  const EventKey key = EventKey::StartOf(alignment.time);
  const Suffix suffix = SuffixFrom(lp, key);
  std::uint64_t& replayed = tools_.counters.snapshot_replayed;
  if (suffix.is_checkpointed) {
    const bool may_stop_short = alignment.heuristic && suffix.journal_visit == nullptr;
    replayed += lp.checkpointer->Revisit(suffix.history_length,
                                         may_stop_short ? std::optional(key.time) : std::nullopt,
                                         lp.record, executor, tools_);
  }
  if (suffix.journal_visit != nullptr) {
    replayed += RewindVisits(suffix.journal_visit, key, lp.record, executor);
  }
  show(state.registers.root);
  RestoreLog(present.buffer, state);
  present.buffer.Discard(pool);
}

}  // namespace twcore
