#pragma once

#include <functional>
#include <optional>

#include <twcore/replications.hpp>

namespace twcore {

// Calls `run` in a copy of this process, whose stdout goes nowhere, and waits for it. So a run
// starts from the program as it is now, whatever other runs have done to its variables. It throws
// the ConfigError, ModelError or Error that ends the copy. Once `is_stopped` returns true, it ends
// the copy and returns nothing.
std::optional<Results> RunForked(const std::function<Results()>& run,
                                 const std::function<bool()>& is_stopped);

}  // namespace twcore
