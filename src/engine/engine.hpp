#pragma once

#include <functional>
#include <limits>
#include <optional>

#include <twcore/report.hpp>

#include "audit/serialize_check.hpp"
#include "cluster/communicator.hpp"
#include "commit/observer.hpp"
#include "commit/output.hpp"
#include "commit/snapshot_trigger.hpp"
#include "engine/progress_monitor.hpp"
#include "events/pending_set.hpp"
#include "lp/executor.hpp"
#include "lp/lp_array.hpp"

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

// The table of LPs and the memory of their states, as one engine leaves them to the next. States
// hold addresses in both, so neither may move.
struct Heritage {
  Mapping table;
  std::vector<AreaSource> areas;  // by worker; empty for the first engine
};

// Runs events. Between calls all LPs are committed to one time, and no thread works.
class Engine {
 public:
  // A constructor's arguments, by name. All that they refer to outlives the engine.
  struct Arguments {
    const Config& config;
    const detail::Model& model;
    Communicator& ranks;
    std::uint32_t first_worker;  // how many workers the ranks before this one have
    const Partition& partition;
    MemoryAccount& memory;
    Observer& observer;
    HostControls host;
    Heritage& heritage;
    SerializeCheck* serialize_check;  // may be null
  };

  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // Runs every LP's constructor. Throws the ModelError of the lowest LP that fails.
  virtual void Construct() = 0;

  // Delivers what the constructors sent, once they have succeeded on every rank.
  virtual void DeliverAll() {}

  // Commits the events before the goal. A halt or the host's request ends it sooner. A stop
  // request is used up; after an error the engine must not advance again.
  virtual StopPoint Advance(Goal goal) = 0;

  // After the last Advance of a run: gives up the timers that its threads have kept until then, and
  // every checkpoint. The host may now change what handlers read, so no event may be replayed.
  virtual void EndRun() noexcept = 0;

  // Between runs: takes over what an edit has sent, or a pending event of a bookmark or a file. It
  // comes from the pool of one of this engine's executors.
  virtual void Adopt(Event* event) = 0;
  virtual void NoteEdit(std::uint32_t /*lp*/) {}

  // For all ranks together, before they go on from `now` or look at the pending events: delivers
  // what was adopted, and writes the texts that wait. Events of that very time may have run.
  virtual void Settle(Time now, bool has_run_now) = 0;

  // Drops every event and all that concerns the LPs' past, also after an error. Only the destructor
  // may follow.
  virtual Heritage Retire() = 0;

  // The CPUs that the thread in Advance should keep to; empty if any will do.
  virtual std::span<const unsigned> CallerCpus() const = 0;
  virtual Executor& CallerExecutor() = 0;

  // These three are about all ranks. All must call LastEventTime together, as they must
  // DeliverAll and Advance.
  virtual std::uint64_t CommittedEvents() const = 0;
  virtual Time NextEventTime() = 0;
  virtual Time LastEventTime() = 0;  // only once no event is left

  // From here on, LPs are this rank's, by its own numbering.
  virtual LpArray Lps() = 0;
  LpRecord& At(std::uint32_t id) { return Lps()[id]; }

  virtual void ForEachPendingSet(const std::function<void(PendingSet&)>& visit) = 0;

  // Calls visit(first, end, executor) for ranges of LPs that cover them all, on several threads.
  using RangeVisitor = std::function<void(std::uint32_t, std::uint32_t, Executor&)>;
  virtual void ForEachRange(const RangeVisitor& visit) = 0;

  // Calls job(executor) once on each of its threads.
  virtual void OnEachThread(const std::function<void(Executor&)>& job) = 0;

  virtual std::size_t PendingBytes() const = 0;

  // Adds the counters.
  virtual void Describe(Report& report) const = 0;
};

}  // namespace twcore
