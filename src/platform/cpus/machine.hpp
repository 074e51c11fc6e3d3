#pragma once

#include <memory>
#include <string>
#include <unordered_map>

struct hwloc_obj;
struct hwloc_topology;

namespace twcore {

// The memory hierarchy as hwloc sees it. Where hwloc knows nothing, all CPUs are equally far apart.
class Machine {
 public:
  // This machine, or else one in hwloc's synthetic notation, such as "pack:2 l3:1 core:4 pu:2".
  // It is loaded on first use, which takes milliseconds. Not thread-safe.
  explicit Machine(std::string synthetic = {});

  // How many levels of the hierarchy lie between `cpu` and its common ancestor with `other`.
  unsigned Distance(unsigned cpu, unsigned other) const;

  unsigned NodeOf(unsigned cpu) const;

 private:
  hwloc_topology* Topology() const;       // null if hwloc cannot tell
  hwloc_obj* UnitOf(unsigned cpu) const;  // null if hwloc cannot tell

  std::string synthetic_;
  mutable bool loaded_ = false;
  mutable std::unordered_map<unsigned, hwloc_obj*> units_;
  mutable std::unique_ptr<hwloc_topology, void (*)(hwloc_topology*)> topology_;
};

}  // namespace twcore
