#pragma once

#include <twcore/config.hpp>
#include <twcore/replications.hpp>
#include <twcore/report.hpp>

namespace twcore {

// Writes config.stats; docs/settings.md has the format. Throws OutputError.
void WriteStats(Config config, const Report& report, const Results& results);

}  // namespace twcore
