#pragma once

#include <string>

#include <twcore/config.hpp>
#include <twcore/report.hpp>

namespace twcore {

// Throws ConfigError if the file could not be written. It leaves the file as it was.
void RequireWritable(const std::string& path);

// Writes config.stats; docs/settings.md has the format. Throws OutputError.
void WriteStats(Config config, const Report& report);

}  // namespace twcore
