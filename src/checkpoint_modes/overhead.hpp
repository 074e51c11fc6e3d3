// What each mode costs per event, in any unit of time. After Pellegrini, Vitali and Quaglia,
// "Autonomic State Management", equations 1 and 2, and Cingolani, Pellegrini and Quaglia,
// equation 1.
#pragma once

#include <cstdint>

#include "checkpoint_modes/plan.hpp"

namespace twcore {

// One LP's sampled means.
struct Means {
  float event = 0;          // to run one event
  float rollback_rate = 0;  // per event
  float state_bytes = 0;
  float byte = 0;               // to copy or restore one byte
  float log = 0;                // to take a log, beyond its bytes
  float probes = 0;             // per event, to find its dirty chunks
  float undo_write = 0;         // per event, to make its undo block
  float undo_run = 0;           // to run that block
  float first_chunk_bytes = 0;  // dirtied by an interval's first event
  float more_chunk_bytes = 0;   // dirtied by each further event
  float first_pages = 0;
  float more_pages = 0;
  float fault = 0;    // per dirty page
  float harvest = 0;  // per checkpoint in a page mode
};

// The most incremental logs between two full ones. A full log is also taken once the incremental
// logs total twice the state's size, since all of them are kept, and restored, together.
inline constexpr std::uint32_t kMostIncrementalLogs = 64;

float Overhead(const Plan& plan, const Means& means);

// The cheapest plan in a mode. `interval` is 0 unless it is pinned.
Plan BestPlan(CheckpointMode mode, const Means& means, std::uint32_t interval);

}  // namespace twcore
