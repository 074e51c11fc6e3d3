#pragma once

#include <vector>

#include <twcore/config.hpp>

#include "api/option.hpp"

namespace twcore {

// The one table of settings, bound to the fields of `config`.
std::vector<Option> SettingsOf(Config& config);

// Fills in what is unset from the environment, checks every value and settles the thread count.
// Throws ConfigError.
Config Complete(Config config);

}  // namespace twcore
