#pragma once

#include <mutex>

#include <twcore/core/error.hpp>
#include <twcore/core/snapshot.hpp>
#include <twcore/detail/model.hpp>

#include "commit/lp_totals.hpp"
#include "commit/output/series.hpp"
#include "commit/vector_totals.hpp"
#include "events/partition.hpp"
#include "lp/crash_trap.hpp"
#include "platform/cpus/threads.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// Shows the model one snapshot at a time: Begin, a Visit for each LP from any thread, then Finish.
class Observer final : GlobalSnapshot {
 public:
  Observer(const RunConfig& config, const detail::Model& model, const Partition& partition);

  void SetCallback(detail::SnapshotCallback callback) {
    callback_ = std::move(callback);
    calls_host_ = static_cast<bool>(callback_);
  }
  bool CallsHost() const { return calls_host_; }  // and not the model's own OnSnapshot
  bool IsWanted() const { return model_.on_gvt != nullptr || callback_; }

  void Begin(Time time);
  void Visit(LocalLp lp, const void* state);

  // The same for several LPs, which share the cost of catching a crash.
  template <class StateOf>
  void VisitRange(LocalLps lps, StateOf state_of) {
    const bool folds = lps.from == 0 && lps.to > 1 && !vectors_ && totals_.CanFold();
    LocalLp lp{};
    const std::optional<Crash> crash = CrashTrap::Run([&] {
      for (const LocalLp next : lps) Show(lp = next, state_of(next), folds);
    });
    if (crash) NoteFailure(lp, crash->cause, crash->frames);
  }

  // After the visits of a range of LPs, by the thread that made them. It is optional.
  void EndRange(LocalLps lps);

  // True if the run should stop here, which it also should if the model has thrown.
  bool Finish();

  // Across ranks, rank 0 finishes with what all have found.
  bool AllAgree() const { return all_agree_.load(std::memory_order_relaxed); }
  bool HasTotals() const { return model_.measure != nullptr && callback_; }
  const LpTotals& Totals() const { return totals_; }
  Sum& RunningSum() { return sum_; }
  VectorTotals* Vectors() { return vectors_ ? &*vectors_ : nullptr; }  // in place of those two
  bool Finish(bool all_agree, const void* total);

  // For a reduction outside a snapshot. Throws ModelError for a crash.
  void MeasureAll(Time time, const std::function<const void*(LocalLp)>& state_of);

  // Throws what the model threw in the last snapshot, for the lowest LP.
  void RethrowFailure() const;

  // After a rewind: forgets that, and the count.
  void Restart() {
    failure_ = nullptr;
    count_ = 0;
    series_.DropRow();
  }

  std::uint64_t Count() const { return count_; }
  SeriesWriter& Rows() { return series_; }

 private:
  LpId LpCount() const override { return lps_; }
  Time Now() const override { return time_; }
  void RecordValue(std::string_view column, double value) override {
    series_.Record(column, value);
  }

  void Show(LocalLp lp, const void* state, bool folds = false);
  void Measure(LocalLp lp, const void* state, Time time);
  void NoteFailure(LocalLp lp, const std::string& cause, std::span<const std::uintptr_t> frames);

  const detail::Model model_;
  LpId lps_;
  const Partition& partition_;
  detail::SnapshotCallback callback_;
  bool calls_host_ = false;
  SeriesWriter series_;
  Time time_ = 0;
  std::uint64_t count_ = 0;
  Atomic<bool> all_agree_{true};
  LpTotals totals_;
  Sum sum_;
  std::optional<VectorTotals> vectors_;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  LpId failed_lp_ = 0;
};

}  // namespace twcore
