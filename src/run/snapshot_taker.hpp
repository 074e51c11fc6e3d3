#pragma once

#include <string>

#include "cluster/communicator.hpp"
#include "commit/observer.hpp"
#include "store/lp_store.hpp"

namespace twcore {

// Shows the LPs to the model's hooks and adds up their totals, over all ranks, while the store is
// at rest. All ranks make each call together, but for Total while that is up to date.
class SnapshotTaker {
 public:
  SnapshotTaker(const RunConfig& config, const detail::Model& model, LpStore& store,
                Observer& observer, Communicator& ranks)
      : config_(config), model_(model), store_(store), observer_(observer), ranks_(ranks) {}

  void StartRun() { has_totals_ = ranks_.Any(observer_.HasTotals()); }

  // True if the model asks to stop.
  bool Take(Time now);

  // After the states have changed. Across ranks the total is then added up at once, so that one
  // rank alone may ask for it. After an edit, all must ask.
  void NoteNewStates(Time now) {
    if (ranks_.Size() > 1) AddUp(now);
  }
  void NoteEdit() { is_stale_ = true; }

  void Total(Time now, void* total);

 private:
  const void* SumOfRanks();
  void AddUp(Time now);

  const RunConfig& config_;
  const detail::Model& model_;
  LpStore& store_;
  Observer& observer_;
  Communicator& ranks_;
  bool has_totals_ = false;  // some rank measures its LPs at each snapshot
  std::string total_;
  bool is_stale_ = false;
};

}  // namespace twcore
