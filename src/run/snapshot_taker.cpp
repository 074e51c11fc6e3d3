#include "run/snapshot_taker.hpp"

#include "cluster/sum_across_ranks.hpp"
#include "lp/containment.hpp"
#include "platform/signals/signal_access.hpp"

namespace twcore {

bool SnapshotTaker::Take(Time now) {
  const Alarm::Silence silence;
  observer_.Begin(now);
  const bool any_objects = ranks_.AgreeOnAny([&] {
    store_.ForEachRange([&](LocalLps lps, Executor&) {
      observer_.VisitRange(lps, [this](LocalLp lp) { return store_.RootOf(lp); });
      observer_.EndRange(lps);
    });
    observer_.RethrowFailure();
    return !observer_.AllAgree();
  });
  return ranks_.AgreeOnAny([&] {
    const void* total = has_totals_ ? Sum() : nullptr;
    // Rank 0 gets no total if another has failed to add to it.
    if (ranks_.Rank() != 0 || (has_totals_ && total == nullptr)) return false;
    const bool stop = observer_.Finish(!any_objects, total);
    observer_.RethrowFailure();
    return stop;
  });
}

const void* SnapshotTaker::Sum() {
  if (VectorTotals* vectors = observer_.Vectors()) {
    if (ranks_.Size() == 1) return &vectors->AddUp();
    return &vectors->AddUp(ranks_.GatherBytes(vectors->Pack()));
  }
  return SumAcrossRanks(ranks_, store_.GetPartition(), config_.lps, observer_.Totals(),
                        observer_.RunningSum());
}

void SnapshotTaker::Total(Time now, void* total) {
  if (ranks_.Size() == 1 || is_stale_) AddUp(now);
  if (const VectorTotals* vectors = observer_.Vectors()) return vectors->CopySum(total_, total);
  total_.copy(static_cast<char*>(total), total_.size());
}

void SnapshotTaker::AddUp(Time now) {
  if (model_.measure == nullptr) return;
  is_stale_ = false;
  ranks_.Agree([&] {
    const SignalAccess signals(config_.contain);
    const CrashHooks hooks(config_.contain);
    observer_.MeasureAll(now, [this](LocalLp lp) { return store_.RootOf(lp); });
  });
  std::string total;
  ranks_.Agree([&] {
    const auto* sum = static_cast<const char*>(Sum());
    if (observer_.Vectors() != nullptr) {
      total = observer_.Vectors()->BytesOfSum();
    } else if (sum != nullptr) {
      total.assign(sum, model_.totals_bytes);
    }
  });
  total_ = ranks_.AllGatherBytes(total)[0];
}

}  // namespace twcore
