#pragma once

#include <functional>

#include <twcore/replications.hpp>

#include "api/stop_signals.hpp"
#include "settings/command_line.hpp"

namespace twcore {

// Whether a complete `config` asks a program for --replications or --sweep.
inline bool IsExperiment(const Config& config) {
  return config.replications != 0 || !config.sweep.Get().empty();
}

// Runs them, and prints the estimates. For each run it sets `config` and the swept option of
// `command_line`, in a copy of the process, and then calls `run_once` there.
void RunExperiment(Config& config, const CommandLine& command_line, const StopSignals& signals,
                   const std::function<Results()>& run_once);

}  // namespace twcore
