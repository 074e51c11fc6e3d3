#pragma once

#include <twcore/core/config.hpp>
#include <twcore/detail/runtime.hpp>

#include "api/file_locks.hpp"
#include "cluster/communicator.hpp"

namespace twcore {

// The settings that this rank runs with, once all ranks have found them usable and the same. Only
// rank 0 keeps the files to write, but for the trace, whose rows all ranks make. It also
// gets their `locks`. Throws ConfigError, on all ranks or on none.
Config Prepare(const Config& given, const detail::Model& model, const detail::Launch& launch,
               Communicator& communicator, FileLocks& locks);

// With the count of LPs that the model has fixed, if it has. Throws ConfigError if another is
// given.
Config WithLpsOf(const detail::Model& model, Config config, const detail::Launch& launch);

// Throws the ConfigError for a user who has given a count of LPs where the model has fixed it.
[[noreturn]] void RefuseLpsFlag(LpId fixed);

// Throws ConfigError unless all ranks have these settings, and these `options` of the model.
void RequireSameSettings(Config config, const std::string& options, Communicator& communicator);

}  // namespace twcore
