#pragma once

#include <string>
#include <vector>

#include "engine/run.hpp"
#include "saving/description.hpp"

namespace twcore {

// For all ranks together. Returns warnings. Throws Error, and then leaves the old file.
std::vector<std::string> SaveRun(Run& run, Communicator& ranks, const Description& description,
                                 const std::string& path);

}  // namespace twcore
