#pragma once

#include <string>
#include <vector>

#include "run/run.hpp"
#include "saving/description.hpp"

namespace twcore {

struct Loaded {
  std::vector<std::string> warnings;
  bool has_same_options;
};

// For all ranks together. Throws ConfigError. If `must_survive`, the run is then as it was; else it
// cannot go on.
Loaded LoadRun(Run& run, Communicator& ranks, const Description& own, Time snapshot_period,
               const std::string& path, bool must_survive);

}  // namespace twcore
