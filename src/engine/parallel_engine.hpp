#pragma once

#include <memory>
#include <vector>

#include "engine/mode_switch.hpp"
#include "engine/time_warp/worker_group.hpp"

namespace twcore {

// Time Warp, and by way of a ModeSwitch the two cheaper modes. It owns what a rank's workers have
// in common, starts them towards a goal, and brings all LPs to one committed time when they stop.
class ParallelEngine final : public Engine {
 public:
  explicit ParallelEngine(const Arguments& run);

  void Settle(Time now) override;
  StopPoint Advance(Goal goal) override;
  void EndRun() noexcept override;
  std::uint64_t CommittedEvents() const override { return OtherEvents() + drained_.events; }
  Time NextEventTime() override;
  Time LastEventTime() override;
  void Describe(Report& report) const override;

 private:
  // These return nothing if the engine should go on, which it may do from inside a timestamp.
  std::optional<StopPoint> AdvanceInParallel(Goal& goal);
  std::optional<StopPoint> FindStopPoint(Goal& goal);

  void DeliverAll() { drained_ = workers_.DeliverAll(); }
  void RunWorkers(const Goal& goal);
  void WriteTexts();
  void LookForCount(Goal& goal, const RoundResult& last);
  void RollBackTo(const EventKey& key);
  EngineMode CurrentMode() const { return modes_ ? modes_->Current() : EngineMode::kTimeWarp; }
  std::uint64_t OtherEvents() const { return modes_ ? modes_->Events() : 0; }  // than Time Warp's

  Communicator& ranks_;
  bool ignores_pin_;  // of safe windows
  LpStore& store_;

  // What the workers have in common.
  std::unique_ptr<Checkpointing> checkpointing_;
  MemoryBudget budget_;
  CodeMap code_;
  std::unique_ptr<KernelModule> ipi_;  // null unless it calls the workers to snapshots
  WatchdogLimits limits_;
  std::vector<EvictedPipe> evicted_;
  NumaBalancer numa_;
  SnapshotRounds snapshots_;
  std::unique_ptr<RankTransport> transport_;  // null with no other ranks
  Coordinator coordinator_;

  WorkerGroup workers_;
  std::optional<ModeSwitch> modes_;           // unless Time Warp is pinned
  DrainReport drained_;                       // of all ranks, when the workers last stopped
  EventKey position_ = EventKey::StartOf(0);  // all events before it have run, and no other has
  Time last_time_ = -1;                       // of the events that the LPs have forgotten
  bool have_workers_run_ = false;             // since the last EndRun
};

}  // namespace twcore
