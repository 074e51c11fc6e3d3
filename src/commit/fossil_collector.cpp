#include "commit/fossil_collector.hpp"

namespace twcore {

void FossilCollector::Commit(const EventKey& key) {
  if (!processor_.Printed().empty()) output_.Collect(processor_.Printed(), key, pool_);
  processor_.Commit(key);

  // The fossils among an LP's checkpoints go as it runs, so only idle LPs need a pass. Those that
  // have not run since the last pass, or all if memory is tight, lose their last checkpoint too.
  if (!processor_.Keeper().HasCheckpoints() ||
      counters_.bytes_ever_logged - reclaimed_at_ < budget_.BytesBetweenReclaims()) {
    return;
  }
  reclaimed_at_ = counters_.bytes_ever_logged;
  const Time at_last_pass = std::exchange(gvt_at_reclaim_, key.time);
  Reclaim(budget_.IsTight() ? key.time : at_last_pass);
}

void FossilCollector::Reclaim(Time idle_before) {
  StateKeeper& keeper = processor_.Keeper();
  if (!keeper.HasCheckpoints()) return;
  pipe_.ForEachLp([&](LocalLp lp) { keeper.Reclaim(lps_[lp], idle_before); });
}

}  // namespace twcore
