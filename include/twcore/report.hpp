#pragma once

#include <cstdint>

#include <twcore/types.hpp>

namespace twcore {

enum class StopReason {
  kEndTime,    // every event before the end time is committed, and later ones wait
  kOnGvt,      // every LP's OnGVT returned true in one snapshot
  kNoEvents,   // no event is left
  kRequested,  // RequestStop, from the host or from a committed event
};

// "end_time", "on_gvt", "no_events" or "requested".
const char* ToString(StopReason reason);

// What a simulation has done since it was constructed.
struct Report {
  // The result. It is the same on every engine, unless the host asked for the stop.
  StopReason reason = StopReason::kEndTime;
  Time time = 0;  // all states belong to this time; with kNoEvents, the time of the last event
  std::uint64_t committed_events = 0;

  // How the engine got there. These vary from run to run.
  std::uint64_t processed_events = 0;  // committed or undone
  std::uint64_t replayed_events = 0;   // run again to coast forward
  std::uint64_t rollbacks = 0;
  std::uint64_t anti_messages = 0;
  std::uint64_t checkpoints = 0;
  std::uint64_t checkpoint_bytes = 0;
  std::uint64_t gvt_rounds = 0;
  std::uint64_t migrations = 0;  // groups of LPs taken from another worker's evicted pipe
  std::uint64_t threads = 1;
  double efficiency = 1;  // committed_events / processed_events
  Time window = 0;        // the last one in use
  double seconds = 0;     // wall-clock time inside Run
};

// A glance at a running simulation.
struct Progress {
  Time gvt = 0;
  std::uint64_t events = 0;  // processed and not undone
  double efficiency = 1;
};

}  // namespace twcore
