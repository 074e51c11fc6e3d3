#pragma once

#include <vector>

#include <twcore/config.hpp>

#include "settings/option.hpp"

namespace twcore {

// The one table of settings, bound to the fields of `config`.
std::vector<Option> SettingsOf(Config& config);

// Fills in what is unset from the environment, checks every value and settles the thread count.
// `cpu_sharers` is how many ranks or tasks have this same set of CPUs. Throws ConfigError.
Config Complete(Config config, unsigned cpu_sharers = 1);

// The settings that name a file to write, and those files.
std::vector<std::pair<const char*, std::string>> FilesOf(const Config& config);

}  // namespace twcore
