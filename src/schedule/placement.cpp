#include "schedule/placement.hpp"

#include <algorithm>

#include "platform/cpu_set.hpp"

namespace twcore {

Placement PlaceWorkers(unsigned workers, std::span<const unsigned> allowed,
                       const Machine& machine) {
  Placement placement;
  placement.crowded = workers > allowed.size();
  const bool bind = workers >= allowed.size();
  const auto cpu_of = [&](unsigned worker) { return allowed[worker % allowed.size()]; };
  for (unsigned worker = 0; worker < workers; ++worker) {
    placement.cpus.push_back(bind ? std::vector{cpu_of(worker)} : std::vector<unsigned>{});

    std::vector<unsigned> others;
    std::vector<unsigned> distances(workers);
    for (unsigned step = 1; step < workers; ++step) {
      const unsigned other = others.emplace_back((worker + step) % workers);
      if (bind && workers > 2) distances[other] = machine.Distance(cpu_of(worker), cpu_of(other));
    }
    std::stable_sort(others.begin(), others.end(),
                     [&](unsigned a, unsigned b) { return distances[a] < distances[b]; });
    placement.neighbours.push_back(std::move(others));
  }
  return placement;
}

Placement PlaceWorkers(unsigned workers) { return PlaceWorkers(workers, AllowedCpus(), Machine()); }

}  // namespace twcore
