/// @file
/// What a run tells its caller: the result, progress and statistics.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include <twcore/core/types.hpp>
#include <twcore/detail/abi.hpp>

namespace twcore {

/// Why Simulation::Run() returned.
enum class StopReason {
  kEndTime,    ///< Every event before the end time is committed, and later ones wait.
  kOnGvt,      ///< In one snapshot, `OnSnapshot` or every LP's `OnGVT` returned true.
  kNoEvents,   ///< No event is left.
  kRequested,  ///< The host or a committed event asked to stop, or memory passed its limit.
};

/// "end_time", "on_gvt", "no_events" or "requested".
const char* ToString(StopReason reason);

/// The ways to keep an LP's state for a rollback. docs/checkpoints.md compares them.
///
/// Two need write probes, which `twcore_add_model` compiles into a model on x86-64, and two need a
/// Config::tracker.
enum class CheckpointMode : std::uint8_t {
  kFull,   ///< Copies all of the LP's memory. It suits small states.
  kChunk,  ///< Copies the allocations written since the last checkpoint. It needs probes.
  kPage,   ///< Copies the pages written since the last checkpoint. It needs a tracker.
  kBuddy,  ///< As kPage, but treats pages that are written together as one.
  kUndo    ///< Records, for each event, what undoes its writes. It needs probes.
};

/// Every mode, in the order of their values.
inline constexpr std::array kCheckpointModes{CheckpointMode::kFull, CheckpointMode::kChunk,
                                             CheckpointMode::kPage, CheckpointMode::kBuddy,
                                             CheckpointMode::kUndo};

/// The mode's name, as Config::checkpoint spells it.
constexpr const char* ToString(CheckpointMode mode) {
  return std::array{"full", "chunk", "page", "buddy", "undo"}[static_cast<std::size_t>(mode)];
}

/// A glance at a running simulation. Counts are since it was constructed, and under MPI they are
/// this rank's.
struct Progress {
  /// Wall-clock time spent inside Simulation::Run().
  double seconds = 0;

  /// Global virtual time: every event before this simulated time is committed.
  Time gvt = 0;

  /// Events processed and not undone so far. Some may yet be undone.
  std::uint64_t events = 0;

  /// Events processed, those that were undone included.
  std::uint64_t processed = 0;

  /// How often an LP was taken back to an earlier state.
  std::uint64_t rollbacks = 0;

  /// `events` over `processed`: 1 if no work was wasted.
  double efficiency = 1;

  /// The mean span of worker 0's last few windows, in simulated time. See Config::window.
  Time window = 0;

  /// The process's resident memory. Rely on it only in Report::timeline.
  std::uint64_t memory_bytes = 0;
};

/// How much work one LP did, for finding a model's hot spots.
struct LpActivity {
  LpId lp = 0;                  ///< Whose counts these are.
  std::uint64_t events = 0;     ///< Events that it processed, committed or undone.
  std::uint64_t rollbacks = 0;  ///< How often it was taken back to an earlier state.
};

/// What `OnSnapshot` gave to GlobalSnapshot::Record(), as a table.
struct Series {
  /// The columns' names. The first column is the simulated time.
  std::vector<std::string> columns;

  /// A row for each snapshot, with a value for each column. A missing value is NaN.
  std::vector<std::vector<double>> rows;
};

/// A send from one LP to another.
struct SendRecord {
  LpId lp = 0;          ///< The sender.
  Time time = 0;        ///< When it sent the event.
  Time delay = kNever;  ///< How much later the event was to arrive; kNever if there was no send.
};

/// What a simulation has done since it was constructed, over all calls of Simulation::Run().
///
/// `reason`, `time` and `committed_events` are the result. They are the same on every engine,
/// unless the host, the memory limit or a wall-clock snapshot ended the run. The rest tells how the
/// engine got there, and varies from run to run.
struct Report {
  /// Why the last run ended.
  StopReason reason = StopReason::kEndTime;

  /// The simulated time that all LP states belong to. With StopReason::kNoEvents, it is the time of
  /// the last event.
  Time time = 0;

  /// Events that are part of the result.
  std::uint64_t committed_events = 0;

  /// Events that ran, whether they were then committed or undone. Replays do not count.
  std::uint64_t processed_events = 0;

  /// Events run again to coast forward, from a checkpoint to the state that a rollback needs, or
  /// after safe windows have gone back.
  std::uint64_t replayed_events = 0;

  /// Events run in order on one thread, with no checkpoints: all of them on the sequential engine.
  std::uint64_t in_order_events = 0;

  /// An estimate, not a measurement, of the accesses to memory that workers share. The engine adds
  /// it up from events between workers, GVT rounds and groups of LPs that move.
  std::uint64_t shared_operations = 0;

  /// How often an LP was taken back to an earlier state. One rollback may undo many events.
  std::uint64_t rollbacks = 0;

  /// Cancellations of events sent to another LP, because their sender was rolled back.
  std::uint64_t anti_messages = 0;

  /// Copies taken of an LP's state, full or incremental.
  std::uint64_t checkpoints = 0;

  /// Those among `checkpoints` that hold only what was written since the one before.
  std::uint64_t incremental_checkpoints = 0;

  /// Records of how to undo one event's writes, made in CheckpointMode::kUndo.
  std::uint64_t undo_blocks = 0;

  /// Bytes ever written to checkpoints and undo blocks, not the bytes held at one time.
  std::uint64_t checkpoint_bytes = 0;

  /// How often an LP changed its CheckpointMode.
  std::uint64_t mode_switches = 0;

  /// Events that ran code which the write probes cannot see into, and so counted as writing all of
  /// their LP. Many of these make the modes "chunk" and "undo" slow.
  std::uint64_t unseen_writes = 0;

  /// Processed events by their LP's mode, for those under Time Warp. Read it with EventsIn().
  std::array<std::uint64_t, kCheckpointModes.size()> events_by_mode{};

  /// How often the workers computed global virtual time (GVT), before which all is committed.
  std::uint64_t gvt_rounds = 0;

  /// How often a group of LPs moved to another worker, to share the load.
  std::uint64_t migrations = 0;

  /// Pages of LP memory moved to another NUMA node.
  std::uint64_t numa_pages_moved = 0;

  /// Snapshots taken, of every kind.
  std::uint64_t snapshots = 0;

  /// Events run again to rebuild committed states for wall-clock snapshots.
  std::uint64_t snapshot_replayed_events = 0;

  /// Median seconds from a wall-clock snapshot being due until all workers had switched to it.
  double snapshot_delay = 0;

  /// The share of the workers' time, from 0 to 1, that they spent waiting.
  double waiting_share = 0;

  /// The share of the workers' time, from 0 to 1, spent on rollbacks and on the events they undid.
  double rollback_share = 0;

  /// Events and anti-messages that went to another MPI rank.
  std::uint64_t remote_events = 0;

  /// The MPI messages that carried `remote_events`, several at a time.
  std::uint64_t remote_messages = 0;

  /// MPI processes that shared the simulation; 1 without MPI.
  std::uint64_t ranks = 1;

  /// Worker threads, of all ranks together.
  std::uint64_t threads = 1;

  /// `committed_events` over `processed_events`: 1 if no work was wasted.
  double efficiency = 1;

  /// The mean span of worker 0's last few windows, in simulated time. See Config::window.
  Time window = 0;

  /// Wall-clock time spent inside Simulation::Run().
  double seconds = 0;

  /// Problems that did not stop the run, in words for the user.
  std::vector<std::string> warnings;

  /// Up to ten LPs that processed the most events, the busiest first. Only with Config::stats.
  std::vector<LpActivity> busiest_lps;

  /// Up to ten LPs that rolled back most often, the worst first. Only with Config::stats.
  std::vector<LpActivity> most_rolled_back_lps;

  /// Up to 256 samples, spread evenly over the wall-clock time. Only with Config::stats.
  std::vector<Progress> timeline;

  /// An even sample of up to 2,048 rows of the time series. Only with Config::stats.
  Series series;

  /// The mean number of events that were waiting to run, over the wall-clock time. It bounds how
  /// many can run at once.
  double pending_events = 0;

  /// Events that this rank has audited for changes outside their LP. See Config::audit.
  std::uint64_t audited_events = 0;

  /// The part of `seconds` that this rank spent waiting for the audits of Config::audit.
  double audit_seconds = 0;

  /// The part of `committed_events` that had run before the last Simulation::Rewind() or
  /// Simulation::Load(). The other counts and times start again there.
  std::uint64_t restored_events = 0;

  /// Events committed in safe windows, where nothing is logged for each event. The rest of
  /// `committed_events`, beyond these, `in_order_events` and `restored_events`, ran under Time
  /// Warp.
  std::uint64_t safe_events = 0;

  /// How many safe windows the workers have run together.
  std::uint64_t safe_windows = 0;

  /// The delay that sends between LPs were last taken to have at least; kNever if none is known.
  /// No safe window is longer.
  Time lookahead = kNever;

  /// How often safe windows had to go back, because a send with less delay came too late.
  std::uint64_t lookahead_breaches = 0;

  /// The send that last made them go back.
  SendRecord last_breach;

  /// The send to another LP with the least delay that this rank's workers saw. It limits the
  /// lookahead, unless it was rare. Events that run in order are not looked at.
  SendRecord shortest_send;

  /// How many events were processed while their LP was in `mode`.
  std::uint64_t EventsIn(CheckpointMode mode) const {
    return events_by_mode[static_cast<std::size_t>(mode)];
  }
};

}  // namespace twcore
