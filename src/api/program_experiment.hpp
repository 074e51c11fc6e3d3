#pragma once

#include <functional>

#include <twcore/statistics/replications.hpp>

#include "api/stop_signals.hpp"
#include "settings/command_line.hpp"

namespace twcore {

// Whether a complete `config` asks a program for a study, and not for one ordinary run.
inline bool IsExperiment(const Config& config) {
  return config.replications != 0 || config.precision != 0 || config.compare ||
         !config.sweep.Get().empty() || !config.scenarios.Get().empty() ||
         !config.runs.Get().empty();
}

// Runs it, and prints the estimates. For each run it sets `config` and the varied options of
// `command_line`, in a copy of the process, and then calls `run_once` there. That is told whether
// the run is the first with its scenario.
void RunExperiment(Config& config, const CommandLine& command_line, const StopSignals& signals,
                   const std::function<Results(bool is_first)>& run_once);

}  // namespace twcore
