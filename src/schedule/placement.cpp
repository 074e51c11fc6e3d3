#include "schedule/placement.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "platform/cpus/cgroup.hpp"
#include "platform/cpus/cpu_set.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

Placement PlaceWorkers(unsigned workers, std::span<const unsigned> allowed,
                       const Machine& machine) {
  Placement placement;
  placement.threads_per_cpu = static_cast<unsigned>((workers - 1) / allowed.size() + 1);
  const bool bind = workers >= allowed.size();
  // Fewer workers than CPUs are spread evenly over them.
  const auto cpu_of = [&](unsigned worker) {
    return allowed[bind ? worker % allowed.size() : worker * allowed.size() / workers];
  };
  std::map<unsigned, std::vector<unsigned>> node_cpus;
  for (const unsigned cpu : allowed) node_cpus[machine.NodeOf(cpu)].push_back(cpu);
  const bool by_node = node_cpus.size() > 1 && workers > 1;
  for (unsigned worker = 0; worker < workers; ++worker) {
    const unsigned node = placement.nodes.emplace_back(machine.NodeOf(cpu_of(worker)));
    placement.cpus.push_back(by_node ? node_cpus[node] : std::vector<unsigned>{});
    if (bind) placement.cpus.back() = {cpu_of(worker)};

    std::vector<unsigned> others;
    std::vector<unsigned> distances(workers);
    for (unsigned step = 1; step < workers; ++step) {
      const unsigned other = others.emplace_back((worker + step) % workers);
      if ((bind || by_node) && workers > 2) {
        distances[other] = machine.Distance(cpu_of(worker), cpu_of(other));
      }
    }
    std::stable_sort(others.begin(), others.end(),
                     [&](unsigned a, unsigned b) { return distances[a] < distances[b]; });
    placement.neighbours.push_back(std::move(others));
  }
  return placement;
}

Placement PlaceWorkers(unsigned workers, std::span<const unsigned> allowed, const Machine& machine,
                       unsigned cpu_sharers, double quota) {
  Placement placement = PlaceWorkers(workers, allowed, machine);
  const auto cpus = static_cast<double>(allowed.size());
  const auto usable = static_cast<unsigned>(std::min(cpus, std::ceil(quota)));
  placement.threads_per_cpu = (workers * cpu_sharers - 1) / usable + 1;
  placement.is_under_quota = quota < cpus;
  if (cpu_sharers > 1 || placement.is_under_quota) placement.cpus.assign(workers, {});
  return placement;
}

Placement PlaceWorkers(unsigned workers, unsigned cpu_sharers) {
  if constexpr (kSimulatesCores) {
    std::vector<unsigned> cores(workers);
    std::iota(cores.begin(), cores.end(), 0);
    Placement placement = PlaceWorkers(workers, cores, Machine("pack:4 l3:8 core:8 pu:1"));
    placement.cpus.assign(workers, {});
    return placement;
  }
  return PlaceWorkers(workers, AllowedCpus(), Machine(), cpu_sharers, CgroupCpuQuota());
}

}  // namespace twcore
