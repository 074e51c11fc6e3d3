#include "platform/cpus/machine.hpp"

#include <hwloc.h>

#include <utility>

#include "platform/memory/numa.hpp"

namespace twcore {

Machine::Machine(std::string synthetic)
    : synthetic_(std::move(synthetic)), topology_(nullptr, hwloc_topology_destroy) {}

hwloc_topology* Machine::Topology() const {
  hwloc_topology_t topology = nullptr;
  if (std::exchange(loaded_, true) || hwloc_topology_init(&topology) != 0) return topology_.get();
  topology_.reset(topology);
  // Otherwise hwloc hops onto every CPU, also those outside the process's set, to read CPUID.
  hwloc_topology_set_flags(topology, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
  if ((!synthetic_.empty() && hwloc_topology_set_synthetic(topology, synthetic_.c_str()) != 0) ||
      hwloc_topology_load(topology) != 0) {
    topology_.reset();
  }
  return topology_.get();
}

// Cached, since hwloc searches all CPUs each time, and placing workers asks about every pair.
hwloc_obj* Machine::UnitOf(unsigned cpu) const {
  const auto [unit, is_new] = units_.try_emplace(cpu);
  if (is_new && Topology() != nullptr) unit->second = hwloc_get_pu_obj_by_os_index(Topology(), cpu);
  return unit->second;
}

unsigned Machine::Distance(unsigned cpu, unsigned other) const {
  if (cpu == other) return 0;
  hwloc_obj_t first = UnitOf(cpu);
  hwloc_obj_t second = UnitOf(other);
  if (first == nullptr || second == nullptr) return 1;
  const hwloc_obj* shared = hwloc_get_common_ancestor_obj(topology_.get(), first, second);
  return static_cast<unsigned>(first->depth - shared->depth);
}

unsigned Machine::NodeOf(unsigned cpu) const {
  if (synthetic_.empty()) return NodeOfCpu(cpu);  // libnuma is much quicker to ask
  const hwloc_obj* unit = UnitOf(cpu);
  return unit == nullptr ? 0 : static_cast<unsigned>(hwloc_bitmap_first(unit->nodeset));
}

}  // namespace twcore
