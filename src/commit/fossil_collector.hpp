#pragma once

#include "commit/output/output.hpp"
#include "lp/rollback/event_processor.hpp"
#include "schedule/memory_budget.hpp"
#include "schedule/pipe.hpp"

namespace twcore {

// Commits one worker's events once GVT has passed them: it hands in what they printed, and frees
// what was kept to undo them.
class FossilCollector {
 public:
  FossilCollector(EventProcessor& processor, const Pipe& pipe, LpTable& lps, BlockPool& pool,
                  const Counters& counters, CommittedOutput& output, const MemoryBudget& budget)
      : processor_(processor),
        pipe_(pipe),
        lps_(lps),
        pool_(pool),
        counters_(counters),
        output_(output),
        budget_(budget) {}

  // For the events before `key`.
  void Commit(const EventKey& key);

  // Frees every checkpoint of the worker's LPs. All that they have processed must be committed.
  void FreeCheckpoints() { Reclaim(kNever); }

 private:
  void Reclaim(Time idle_before);

  EventProcessor& processor_;
  const Pipe& pipe_;
  LpTable& lps_;
  BlockPool& pool_;
  const Counters& counters_;
  CommittedOutput& output_;
  const MemoryBudget& budget_;
  std::uint64_t reclaimed_at_ = 0;  // in retained bytes
  Time gvt_at_reclaim_ = 0;
};

}  // namespace twcore
