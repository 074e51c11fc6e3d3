#pragma once

#include <span>
#include <vector>

#include "platform/cpus/machine.hpp"

namespace twcore {

// Where the workers run, and which are near each other.
struct Placement {
  std::vector<std::vector<unsigned>> cpus;        // per worker; empty if it is not bound
  std::vector<std::vector<unsigned>> neighbours;  // per worker: the others, nearest first
  std::vector<unsigned> nodes;                    // per worker
  unsigned threads_per_cpu = 1;                   // rounded up, and counting those of other ranks
  bool is_under_quota = false;                    // which allows less time than the CPUs have
};

// Workers are bound only when they need every allowed CPU. Smaller runs leave the choice to the
// kernel, which keeps two of them off the same core, but not the choice of NUMA node.
Placement PlaceWorkers(unsigned workers, std::span<const unsigned> allowed, const Machine& machine);

// The same where `cpu_sharers` processes have these CPUs, and may use `quota` CPUs' worth of time.
// If the CPUs are not all this one's, no worker is bound: others may be busy on any of them.
Placement PlaceWorkers(unsigned workers, std::span<const unsigned> allowed, const Machine& machine,
                       unsigned cpu_sharers, double quota);

// On this machine, within the calling thread's CPU set and its cgroup's quota.
Placement PlaceWorkers(unsigned workers, unsigned cpu_sharers);

}  // namespace twcore
