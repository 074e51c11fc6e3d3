#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "engine/time_warp/worker_group.hpp"
#include "engine/windows/window_barrier.hpp"
#include "engine/windows/window_runner.hpp"
#include "engine/windows/window_shares.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// Runs a parallel engine's events in windows of one lookahead, on all workers. They meet after each
// window, and worker 0 then asks the WindowPlanner for the next step and attends to the host.
class SafeWindows {
 public:
  // A constructor's arguments, by name. All that they refer to outlives it.
  struct Arguments {
    const RunConfig& config;
    const detail::Model& model;
    HostControls host;
    const MemoryAccount& memory;
    LpStore& store;
    const Checkpointing& checkpointing;
    const MemoryBudget& budget;
    WatchdogLimits& limits;
    WorkerGroup& workers;
  };

  SafeWindows(const Arguments& engine, Lookahead& lookahead);

  unsigned OwnerOf(GroupId group) const { return shares_.Owners()[group]; }

  // A window that ran for the first time, without what was copied in it.
  struct Window {
    double seconds;
    double busy_seconds;  // summed over the workers
    std::uint64_t events;
    std::uint64_t pending;
  };

  struct Stretch {
    std::function<bool(const Window&)> is_over;
    Progress before;  // what was done in other modes
  };

  // As Engine::Advance from `position`, where `goal` counts the windows' events alone. Each event
  // must be with its OwnerOf, and no anti-message may be left. It returns nothing if the stretch is
  // over first, or if Time Warp must take over. `position` is then how far it has got.
  std::optional<StopPoint> Advance(const Goal& goal, EventKey& position, const Stretch& stretch);

  // After such a return: the events before this key halt the run or reach the goal's count, which
  // only Time Warp can do in the middle of a window.
  EventKey HandOverEnd() const;

  // Gives up the way back. Call it before anything else changes an LP or a pending event.
  void EndEpoch();

  // Gives groups to other workers, if the loads since the last call are uneven. Says if it did.
  bool Rebalance();

  std::uint64_t Events() const { return planner_.Events(); }
  double LostShare() const { return planner_.LostShare(); }
  void Describe(Report& report) const;

 private:
  void Restart(const EventKey& position);
  void Work(unsigned id, Worker& worker, std::uint64_t step);
  void Decide(const WindowReport& report, const WindowPlan& last);
  void FailedAgain();

  const Arguments engine_;
  WindowShares shares_;
  Mailboxes boxes_;
  std::vector<std::unique_ptr<WindowRunner>> runners_;
  WindowBarrier barrier_;

  // Worker 0's, while the workers run.
  WindowPlanner planner_;
  WindowPlanner::Wishes wishes_{};
  const Stretch* stretch_ = nullptr;
  Ticks pause_at_ = 0;
  bool is_pausing_ = false;
  bool has_epoch_ = false;
  std::uint64_t step_ = 0;  // the last that was planned
  RandomStream forcing_;
  Ticks decided_at_ = 0;
  Ticks waited_ = 0;
  Ticks redone_ = 0;
  std::uint64_t run_events_ = 0;  // also those that were undone or ran again
  std::uint64_t replayed_ = 0;
  ShortestSend shortest_;
  ShortestSend uncommitted_;  // the same, of the windows since the last that committed
  ShortestSend breach_;
};

}  // namespace twcore
