#pragma once

#include <algorithm>
#include <functional>

#include "lp/logical_process.hpp"
#include "lp/undo_entry.hpp"

namespace twcore {

// Saves and restores the states of the LPs that one worker runs. It alone knows the three ways:
//
//   Saving::kCopy          a tiny state is copied into the journal at the start of each visit
//   Saving::kUndo          a larger one gets an undo entry in the journal for each event, for as
//                          long as its events write little
//   Saving::kCheckpointer  any other gets a Checkpointer, with periodic checkpoints of its own
class StateSaver {
 public:
  // All events before `committed` are committed. The caller keeps that up to date.
  StateSaver(CheckpointSetup& setup, CostModel costs, Executor& executor, Journal& journal,
             BlockPool& pool, Counters& counters, const EventKey& committed);

  // Chooses the way for the LP's next few events, and opens their visit in the journal.
  [[gnu::always_inline]] void BeginVisit(LogicalProcess& lp) {
    const bool stays = lp.saving == Saving::kUndo ? lp.undo_credit >= 0
                       : lp.saving == Saving::kCopy
                           ? tools_.setup.IsTiny(lp.record.state.arena.CopyBytes())
                           : lp.checkpointer != nullptr;
    if (!stays) lp.saving = ChooseSaving(lp);
    const std::size_t copied = journal_.Open(lp.visit, lp.last, lp.saving, lp.record.state);
    if (lp.saving == Saving::kCopy) tools_.counters.Count(LogKind::kFull, copied);
  }

  // As Executor::Execute, and saves what is needed to undo the event.
  [[gnu::always_inline]] bool Execute(LogicalProcess& lp, const Event& event) {
    if (lp.saving == Saving::kCopy) return tools_.executor.Execute(lp.record, event);
    if (lp.saving == Saving::kCheckpointer) {
      return lp.checkpointer->Execute(lp.record, event, lp.last.time, tools_);
    }
    const std::optional<UndoCost> cost = ExecuteWithUndoEntry(lp.record, event, tools_.executor,
                                                              recorder_, journal_, tools_.counters);
    if (cost && lp.undo_credit >= 0) {
      constexpr std::int32_t kMost = LogicalProcess::kMostUndoCredit;
      const auto spent = static_cast<std::int32_t>(std::min<UndoCost>(*cost, 2 * kMost));
      lp.undo_credit =
          static_cast<std::int16_t>(std::min(lp.undo_credit + lp.undo_allowance - spent, kMost));
    }
    return cost.has_value();
  }

  // After an Execute that succeeded. See History::Append for `first_send`.
  static void EndEvent(LogicalProcess& lp, const Event& event, Time first_send) {
    if (lp.checkpointer) lp.checkpointer->Remember(event, first_send);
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

  // Frees a checkpointer's fossils, which it otherwise does only as its LP runs. An LP whose last
  // event lies before `idle_before`, at most GVT, keeps no checkpoint either.
  void Reclaim(LogicalProcess& lp, Time idle_before) {
    if (lp.checkpointer) lp.checkpointer->Reclaim(lp.last.time < idle_before, tools_);
  }
  bool HasCheckpointers() const { return tools_.setup.HasCheckpointers(); }  // on any worker

  void Evolve(Ticks now) { costs_.Evolve(now, tools_.counters); }

 private:
  Saving ChooseSaving(LogicalProcess& lp);

  Journal& journal_;
  Checkpointer::Tools tools_;
  BlockPool code_pool_;
  CostModel costs_;
  WriteRecorder recorder_;
};

}  // namespace twcore
