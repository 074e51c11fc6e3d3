#pragma once

#include <vector>

#include <twcore/core/config.hpp>

#include "experiment/study.hpp"
#include "settings/option.hpp"

namespace twcore {

// What Config::scenarios and Config::sweep vary, in that order, among `options`. Every value is one
// that its option takes. The one name that may be no option's is that of the scenarios' labels.
// Throws ConfigError.
std::vector<Factor> FactorsOf(const Config& config, const std::vector<Option>& options);

}  // namespace twcore
