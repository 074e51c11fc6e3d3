// Shows an LP's committed state while it is ahead of GVT, and leaves it exactly as it was.
#include "lp/process.hpp"

#include "checkpoint/logs.hpp"

namespace twcore {

void Process::Show(const Alignment& alignment, Workbench& bench, Executor& scribe,
                   const std::function<void(const void*)>& visit) {
  LpState& state = lp_.state;
  if (last_time_ < alignment.time && !alignment.mid_event) return visit(state.registers.root);

  if (keeper_) keeper_->StopTracking();
  const SavedLog present = SaveFullLog(state, bench.pool);
  Position target = history_.FirstNotBefore(EventKey::StartOf(alignment.time));
  const bool undone = alignment.mid_event && keeper_ && keeper_->UndoEventSoFar(state, bench);
  if (!undone || target != history_.End()) {
    const Position start = log_.Rewind(state, target).position;
    if (alignment.heuristic) target = EndOfLastSender(start, target, alignment.time);
    bench.counters.snapshot_replayed += CoastForward(start, target, scribe);
  }
  visit(state.registers.root);
  RestoreLog(present.reel, state);
  present.reel.Discard(bench.pool);
}

// No LP is shown past `time`, so the cut has no orphan if it holds every event that sent another LP
// something for before then (Quaglia, "On the construction of committed consistent global states").
Position Process::EndOfLastSender(Position start, Position end, Time time) const {
  for (; end > start; --end) {
    const History::Entry entry = history_.At(end - 1);
    if (entry.GetRole() == History::kAnti && entry.Get()->key.time < time) break;
  }
  return end;
}

}  // namespace twcore
