#pragma once

#include <twcore/core/config.hpp>

#include "cluster/communicator.hpp"

namespace twcore {

// Under AddressSanitizer or Valgrind it makes `config` sequential, unless `given` asks for more
// than the defaults do. Where a tool's findings would mislead, it says so on stderr, once for each
// process: that is where the tool reports, and a host need not print a Report's warnings.
void SuitDebugTools(Config given, Config& config, const Communicator& communicator);

}  // namespace twcore
