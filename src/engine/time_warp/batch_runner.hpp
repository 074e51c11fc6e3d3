#pragma once

#include "engine/time_warp/reconstruction.hpp"
#include "engine/time_warp/router.hpp"
#include "engine/time_warp/work_stealing.hpp"
#include "engine/time_warp/worker_clock.hpp"
#include "schedule/prefetch_policy.hpp"

namespace twcore {

// Runs the LPs of one worker's open window, a batch at a time. Each LP gets a turn, in which it
// runs its events. The batch ends with the turn that brings it to 64 events, or to about a slice of
// time, and only then is what they sent routed.
class BatchRunner {
 public:
  // Rolls LPs back on purpose, for tests.
  struct Forcing {
    double chance;
    RandomStream random;
  };

  BatchRunner(LpTable& lps, Scheduler& scheduler, EventProcessor& processor, Router& router,
              WorkStealing& stealing, const Reconstruction& reconstruction, WorkerClock& clock,
              const Counters& counters, Forcing forcing);

  // With a window open. An event that halts the run closes it, and is left with the Scheduler.
  void Run();

  // After a jump out of the handler of `lp`, inside Run: does what Run would have done next.
  void Recover(LocalLp lp, Halt halt);

 private:
  [[gnu::always_inline]] bool RunLp(LocalLp lp, std::uint32_t most);
  void ForceRollback(LogicalProcess& lp, const EventKey& before);
  Ticks Finish();

  LpTable& lps_;
  Scheduler& scheduler_;
  EventProcessor& processor_;
  Router& router_;
  WorkStealing& stealing_;
  const Reconstruction& reconstruction_;
  WorkerClock& clock_;
  const Counters& counters_;
  Forcing forcing_;
  EventHeap inbox_;  // the running LP's events in the window
  PrefetchPolicy prefetch_policy_{static_cast<double>(Microseconds(1000))};
  std::uint32_t batches_ = 0;
};

}  // namespace twcore
