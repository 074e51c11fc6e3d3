#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include <twcore/types.hpp>

namespace twcore {

enum class StopReason {
  kEndTime,    // every event before the end time is committed, and later ones wait
  kOnGvt,      // in one snapshot, OnSnapshot or every LP's OnGVT returned true
  kNoEvents,   // no event is left
  kRequested,  // RequestStop, from the host or from a committed event
};

// "end_time", "on_gvt", "no_events" or "requested".
const char* ToString(StopReason reason);

// The ways to save an LP's state. docs/checkpoints.md describes them.
enum class CheckpointMode : std::uint8_t { kFull, kChunk, kPage, kBuddy, kUndo };

inline constexpr std::array kCheckpointModes{CheckpointMode::kFull, CheckpointMode::kChunk,
                                             CheckpointMode::kPage, CheckpointMode::kBuddy,
                                             CheckpointMode::kUndo};

constexpr const char* ToString(CheckpointMode mode) {
  return std::array{"full", "chunk", "page", "buddy", "undo"}[static_cast<std::size_t>(mode)];
}

// A glance at a running simulation. Counts are since it was constructed.
struct Progress {
  double seconds = 0;
  Time gvt = 0;
  std::uint64_t events = 0;  // processed and not undone
  std::uint64_t processed = 0;
  std::uint64_t rollbacks = 0;
  double efficiency = 1;
  Time window = 0;
  std::uint64_t memory_bytes = 0;  // of the process; in Report::timeline only
};

struct LpActivity {
  LpId lp = 0;
  std::uint64_t events = 0;  // committed or undone
  std::uint64_t rollbacks = 0;
};

// What OnSnapshot recorded. The first column is the time, and a missing value is NaN.
struct Series {
  std::vector<std::string> columns;
  std::vector<std::vector<double>> rows;
};

// What a simulation has done since it was constructed.
struct Report {
  // The result. It is the same on every engine, unless the host asked for the stop.
  StopReason reason = StopReason::kEndTime;
  Time time = 0;  // all states belong to this time; with kNoEvents, the time of the last event
  std::uint64_t committed_events = 0;

  // How the engine got there. These vary from run to run.
  std::uint64_t processed_events = 0;   // committed or undone
  std::uint64_t replayed_events = 0;    // run again to coast forward
  std::uint64_t in_order_events = 0;    // run on one thread with nothing saved
  std::uint64_t shared_operations = 0;  // on memory that workers share
  std::uint64_t rollbacks = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t checkpoints = 0;
  std::uint64_t incremental_checkpoints = 0;  // among those
  std::uint64_t undo_blocks = 0;
  std::uint64_t checkpoint_bytes = 0;  // in checkpoints and undo blocks
  std::uint64_t mode_switches = 0;
  std::uint64_t unseen_writes = 0;  // probed events that counted as writing anywhere in their LP
  std::array<std::uint64_t, kCheckpointModes.size()> events_by_mode{};
  std::uint64_t gvt_rounds = 0;
  std::uint64_t migrations = 0;  // groups of LPs taken from another worker's evicted pipe
  std::uint64_t numa_pages_moved = 0;
  std::uint64_t snapshots = 0;
  std::uint64_t snapshot_replayed_events = 0;
  // Median seconds from a wall-clock snapshot being due until all workers had switched.
  double snapshot_delay = 0;
  double waiting_share = 0;  // of the workers' time
  double rollback_share = 0;
  std::uint64_t remote_events = 0;  // and anti-messages, that went to another rank
  std::uint64_t remote_messages = 0;
  std::uint64_t ranks = 1;
  std::uint64_t threads = 1;  // of all ranks
  double efficiency = 1;      // committed_events / processed_events
  Time window = 0;            // the span of the last few
  double seconds = 0;         // wall-clock time inside Run
  std::vector<std::string> warnings;

  // Filled in only when statistics are written. The series and the timeline are even samples.
  std::vector<LpActivity> busiest_lps;
  std::vector<LpActivity> most_rolled_back_lps;
  std::vector<Progress> timeline;
  Series series;

  // The mean number of events that were waiting to run, over the wall-clock time. It bounds how
  // many can run at once.
  double pending_events = 0;

  // Processed while their LP was in that mode.
  std::uint64_t EventsIn(CheckpointMode mode) const {
    return events_by_mode[static_cast<std::size_t>(mode)];
  }
};

}  // namespace twcore
