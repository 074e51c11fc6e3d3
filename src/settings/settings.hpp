#pragma once

#include <vector>

#include <twcore/core/config.hpp>

#include "settings/option.hpp"

namespace twcore {

// The one table of settings, bound to the fields of `config`.
std::vector<Option> SettingsOf(Config& config);

// A model of one LP has no use for threads, unless many runs of it share them.
enum class Purpose { kOneRun, kManyRuns };

// Fills in what is unset from the environment, checks every value and settles the thread count.
// `cpu_sharers` is how many ranks or tasks have this same set of CPUs. Throws ConfigError.
Config Complete(Config config, unsigned cpu_sharers = 1, Purpose purpose = Purpose::kOneRun);

// The settings that name a file to write, and those files.
std::vector<std::pair<const char*, std::string>> FilesOf(const Config& config);

}  // namespace twcore
