#pragma once

#include <algorithm>
#include <functional>

#include "lp/rollback/logical_process.hpp"
#include "lp/rollback/undo_entry.hpp"

namespace twcore {

// Keeps what restores the states of one worker's LPs. It alone knows the three ways:
//
//   Recovery::kCopy          a tiny state is copied into the journal at the start of each visit
//   Recovery::kUndo          a larger one gets an undo entry in the journal for each event, for as
//                            long as its events write little
//   Recovery::kCheckpointer  any other gets periodic checkpoints, from the worker's Checkpointer
class StateKeeper {
 public:
  // All events before `committed` are committed. The caller keeps that up to date.
  StateKeeper(unsigned worker, Checkpointing& checkpointing, Shard& shard, Journal& journal,
              Counters& counters, const EventKey& committed);

  // Chooses the way for the LP's next few events, and opens their visit in the journal.
  [[gnu::always_inline]] void BeginVisit(LogicalProcess& lp) {
    const bool stays = lp.recovery == Recovery::kUndo ? lp.undo_credit >= 0
                       : lp.recovery == Recovery::kCopy
                           ? checkpointing_.IsTiny(lp.record.state.arena.CopyBytes())
                           : lp.checkpoints != nullptr;
    if (!stays) lp.recovery = ChooseRecovery(lp);
    const std::size_t copied = journal_.Open(lp.visit, lp.last, lp.recovery, lp.record.state);
    if (lp.recovery == Recovery::kCopy) counters_.Count(LogKind::kFull, copied);
  }

  // As Executor::Execute, and keeps what is needed to undo the event.
  [[gnu::always_inline]] bool Execute(LogicalProcess& lp, const Event& event) {
    if (lp.recovery == Recovery::kCopy) return executor_.Execute(lp.record, event);
    if (lp.recovery == Recovery::kCheckpointer) {
      return lp.checkpoints->Execute(lp.record, event, lp.last.time, *checkpointer_);
    }
    const std::optional<UndoCost> cost =
        ExecuteWithUndoEntry(lp.record, event, executor_, recorder_, journal_, counters_);
    if (cost && lp.undo_credit >= 0) {
      constexpr std::int32_t kMost = LogicalProcess::kMostUndoCredit;
      const auto spent = static_cast<std::int32_t>(std::min<UndoCost>(*cost, 2 * kMost));
      lp.undo_credit =
          static_cast<std::int16_t>(std::min(lp.undo_credit + lp.undo_allowance - spent, kMost));
    }
    return cost.has_value();
  }

  // After an Execute that succeeded. See Checkpoints::Remember for `first_send`.
  static void EndEvent(LogicalProcess& lp, const Event& event, Time first_send) {
    if (lp.checkpoints) lp.checkpoints->Remember(event, first_send);
  }

  // After an Execute that failed or never returned: undoes what the event did to the state.
  void Abandon(LogicalProcess& lp);

  // Makes the state what it was before the events from `key` on. The LP has processed some of them.
  void Restore(LogicalProcess& lp, const EventKey& key);

  struct Alignment {
    Time time;       // the state to show has the events before this, which are committed
    bool heuristic;  // or only as many of them as a consistent cut needs
    bool mid_event;  // the calling thread was interrupted in this LP's handler
  };

  // Swaps in a committed state, calls show(root), and swaps the present state back. Events are
  // replayed on `executor`, since the worker's own may be in the middle of one.
  void ShowCommitted(LogicalProcess& lp, const Alignment& alignment, Executor& executor,
                     const std::function<void(const void*)>& show);

  // Frees the fossils among an LP's checkpoints, which otherwise go only as it runs. An LP whose
  // last event lies before `idle_before`, at most GVT, keeps no checkpoint either.
  void Reclaim(LogicalProcess& lp, Time idle_before) {
    if (lp.checkpoints) lp.checkpoints->Reclaim(lp.last.time < idle_before, *checkpointer_);
  }
  bool HasCheckpoints() const { return checkpointing_.IsInUse(); }  // on any worker

  Checkpointer& GetCheckpointer() { return *checkpointer_; }

 private:
  Recovery ChooseRecovery(LogicalProcess& lp);

  Journal& journal_;
  Checkpointing& checkpointing_;
  Executor& executor_;
  BlockPool& pool_;
  Counters& counters_;
  WriteRecorder recorder_;
  std::unique_ptr<Checkpointer> checkpointer_;
};

}  // namespace twcore
