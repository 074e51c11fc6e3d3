#pragma once

#include <limits>
#include <optional>

#include <twcore/core/report.hpp>

#include "cluster/communicator.hpp"
#include "commit/observer.hpp"
#include "commit/output/output.hpp"
#include "commit/snapshot_trigger.hpp"
#include "engine/progress_monitor.hpp"
#include "store/lp_store.hpp"

namespace twcore {

// Where Engine::Advance should stop: at the horizon, or sooner just after the time of the
// event that brings the count of committed events to `events`.
struct Goal {
  static constexpr std::uint64_t kAnyCount = ~std::uint64_t{0};

  void ReachCountAt(Time time) {
    horizon = JustAfter(time);
    events = kAnyCount;
  }

  // The same goal for a part of the engine, when the others have committed `done` events.
  Goal Less(std::uint64_t done) const {
    return {horizon, events == kAnyCount ? events : events - done, pause_at};
  }

  Time horizon;
  std::uint64_t events = kAnyCount;
  Ticks pause_at = std::numeric_limits<Ticks>::max();  // see StopPoint::paused
};

// Where Engine::Advance stopped.
struct StopPoint {
  Time time;  // every event before it is committed, and none after it is processed
  std::optional<Halt> halt = {};
  bool paused = false;       // for an audit, a save, a due snapshot or output that must cross ranks
  bool by_snapshot = false;  // the engine took a snapshot, and the model asked to stop there
};

// What a loop that runs events must attend to for the host program. Run owns all four.
struct HostControls {
  StopRequest& stop;
  SnapshotTrigger& trigger;
  ProgressMonitor& progress;
  CommittedOutput& output;
};

// Advances the LPs of a store in time. Between its calls the store is at rest. All ranks make each
// call together, but for NextEventTime and the const ones.
class Engine {
 public:
  // A constructor's arguments, by name. All that they refer to outlives the engine.
  struct Arguments {
    const RunConfig& config;
    const detail::Model& model;
    Communicator& ranks;
    std::uint32_t first_worker;  // how many workers the ranks before this one have
    LpStore& store;
    MemoryAccount& memory;
    Observer& observer;
    HostControls host;
  };

  // It leaves what was in transit to the store, also after an error.
  virtual ~Engine() = default;

  // After the store has changed, and before the engine goes on from `now` or anybody reads the
  // pending events: takes the unrouted ones to their LPs, and writes the texts that wait.
  virtual void Settle(Time now) = 0;

  // Commits the events before the goal. A halt or the host's request ends it sooner. A stop
  // request is used up; after an error the engine must not advance again.
  virtual StopPoint Advance(Goal goal) = 0;

  // After the last Advance of a run: gives up the timers that its threads have kept until then, and
  // every way back. The host may now change what handlers read, so no event may be replayed.
  virtual void EndRun() noexcept = 0;

  // These three are about all ranks. The last is for when no event is left.
  virtual std::uint64_t CommittedEvents() const = 0;
  virtual Time NextEventTime() = 0;
  virtual Time LastEventTime() = 0;

  // Adds the counters.
  virtual void Describe(Report& report) const = 0;
};

}  // namespace twcore
