// A study, as the flags of a Program ask for one.
#pragma once

#include <functional>
#include <vector>

#include <twcore/statistics/replications.hpp>

#include "api/stop_signals.hpp"
#include "experiment/study.hpp"
#include "settings/command_line.hpp"

namespace twcore {

// Whether a complete `config` asks a program for a study, and not for one ordinary run.
inline bool IsStudy(const Config& config) {
  return config.replications != 0 || config.precision != 0 || config.compare ||
         !config.sweep.Get().empty() || !config.scenarios.Get().empty() ||
         !config.runs.Get().empty();
}

// What Config::scenarios and Config::sweep vary, in that order, among `options`. Every value is one
// that its option takes. The one name that may be no option's is that of the scenarios' labels.
// Throws ConfigError.
std::vector<Factor> FactorsOf(const Config& config, const std::vector<Option>& options);

// Runs the study, and prints the estimates. For each run it sets `config` and the varied options of
// `command_line`, in a copy of the process, and then calls `run_once` there. That is told whether
// the run is the first with its scenario.
void RunStudy(Config& config, const CommandLine& command_line, const StopSignals& signals,
              const std::function<Results(bool is_first)>& run_once);

}  // namespace twcore
