#pragma once

#include <twcore/config.hpp>
#include <twcore/detail/runtime.hpp>

#include "cluster/communicator.hpp"

namespace twcore {

// The settings that this rank runs with, once all ranks have found them usable and the same. Only
// rank 0 keeps the files to write, but for the trace, whose rows all ranks make. Throws
// ConfigError, on all ranks or on none.
Config Prepare(const Config& given, const detail::Launch& launch, Communicator& communicator);

}  // namespace twcore
