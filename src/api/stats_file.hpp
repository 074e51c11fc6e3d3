#pragma once

#include <twcore/core/config.hpp>
#include <twcore/core/report.hpp>
#include <twcore/statistics/replications.hpp>

namespace twcore {

// Writes config.stats; docs/settings.md has the format. Throws OutputError.
void WriteStats(Config config, const Report& report, const Results& results);

}  // namespace twcore
