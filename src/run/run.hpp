#pragma once

#include <exception>
#include <memory>
#include <optional>

#include <twcore/core/config.hpp>

#include "commit/snapshot_schedule.hpp"
#include "engine/engine.hpp"
#include "run/periodic_task.hpp"
#include "run/sampled_audits.hpp"
#include "run/snapshot_taker.hpp"

namespace twcore {

// Where a simulation is, apart from its LPs and their pending events.
struct RunPoint {
  Time now = 0;
  std::uint64_t events = 0;  // committed
  std::uint64_t edits = 0;
  std::optional<std::uint64_t> tie_seed;
  std::optional<SnapshotSchedule> snapshots;
  std::optional<StopReason> ending;  // if the model itself has just ended the run
  std::uint64_t stream_seed = 0;     // of named random streams
};

// A simulation's life cycle on either engine: construct the LPs, advance from snapshot to snapshot,
// decide why it ended, and destroy the LPs. All ranks take the same steps.
class Run {
 public:
  // `config` is complete and valid. `communicator` outlives this.
  Run(const Config& config, const detail::Model& model, Communicator& communicator);
  ~Run() { DestroyLps(); }
  Run(Run&&) = delete;

  // The first throws if the simulation has failed or is past `end`, and must come first.
  void RequireReachable(Time end) const;
  Report Until(Time end);

  // Until calls it with the engine stopped.
  void SetPeriodicTask(PeriodicTask task) { task_ = std::move(task); }

  // The next Until ends at once, as the last one did, if the model had ended that.
  void RepeatEnding() { repeats_ending_ = true; }

  // These three are for the time between runs, and the second for the periodic task too.
  // Edit throws Error with what `change` threw.
  void Edit(LpId lp, const std::function<void(Context&, void*)>& change, bool may_change_state);

  // Afterwards the store's pending sets have every event, and all text is written.
  RunPoint Settle();

  // Goes to another point, even after a failure. It clears the store, and `fill` then gives the LPs
  // their states and events. If that throws, another GoTo or Fail must follow.
  void GoTo(const RunPoint& point, const std::function<void(LpStore&)>& fill);

  // The LPs' states are no longer whole, so their destructors must not run.
  void Fail(std::exception_ptr failure);
  void RequireNoFailure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

  Report ReportSoFar() const;  // the result alone

  Time Now() const { return now_; }
  LpStore& Store() { return *store_; }
  const detail::Model& GetModel() const { return model_; }
  const std::shared_ptr<MemoryAccount>& Memory() const { return memory_; }

  HostControls Host() { return {stop_, trigger_, progress_, output_}; }
  Observer& GetObserver() { return observer_; }
  CommittedOutput& Output() { return output_; }
  const SampledAudits& Audits() const { return *audits_; }
  const Partition& GetPartition() const { return partition_; }

  // Returns the first failure of the output, the series, the trace or a table, if any.
  std::optional<std::string> FlushFiles();

  void Total(void* total) { taker_->Total(now_, total); }

  // Takes one more snapshot, and returns the row that it records, if any. The series file ends
  // before it.
  Series TakeLastRow();

 private:
  void MakeEngine();
  std::uint64_t CommittedEvents() const { return restored_events_ + engine_->CommittedEvents(); }
  Report MakeReport();
  StopReason AdvanceOrFail(Time end);
  StopReason Advance(Time end);
  [[noreturn]] void ThrowFor(const Halt& halt);
  bool TakeSnapshot();
  void DestroyLps();

  const RunConfig config_;
  detail::Model model_;
  Communicator& communicator_;
  Partition partition_;
  std::uint32_t first_worker_ = 0;
  std::shared_ptr<MemoryAccount> memory_;  // a bookmark may outlive this
  Observer observer_;
  CommittedOutput output_;
  StopRequest stop_{*memory_};
  SnapshotTrigger trigger_;
  ProgressMonitor progress_;
  std::optional<LpStore> store_;
  std::optional<SnapshotTaker> taker_;
  std::unique_ptr<Engine> engine_;
  std::optional<SampledAudits> audits_;
  std::optional<SnapshotSchedule> snapshots_;
  Time now_ = 0;
  std::uint64_t restored_events_ = 0;
  std::uint64_t edits_ = 0;
  bool is_settled_ = false;  // nothing has been adopted since
  std::optional<StopReason> ending_;
  bool repeats_ending_ = false;
  bool wants_first_snapshot_ = config_.snapshot_at_start;
  PeriodicTask task_;
  std::exception_ptr failure_;
};

}  // namespace twcore
