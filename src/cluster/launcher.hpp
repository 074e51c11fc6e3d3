// What mpirun, mpiexec, srun or aprun has told this process through its environment.
#pragma once

#include <optional>

#include <twcore/core/config.hpp>
#include <twcore/core/error.hpp>

namespace twcore {

// This process, as one of several tasks.
struct LaunchedTask {
  const char* launcher;  // for messages
  unsigned number;
  unsigned tasks;
  unsigned tasks_on_host;
  std::optional<unsigned> cpus_on_host = {};  // for all those tasks together
  bool can_start_mpi = true;                  // false under srun with no PMI
  bool may_have_more_tasks = false;           // the launcher does not say; `tasks` is the least
};

// Nothing if the process was started alone, as by a line of a batch script.
std::optional<LaunchedTask> FindLaunchedTask();

// Whether a launcher's tasks are each a run of their own, by a complete `config`.
inline bool RunsAlone(const Config& config) {
  return !config.communicator && (config.sequential || config.independent);
}

// How many of the tasks have the same CPUs as this one. They cannot ask each other, so it assumes
// that the launcher has spread them evenly.
unsigned EstimateCpuSharers(const LaunchedTask& task);

// The tasks could not become the ranks of one run. So each task prints this error for itself.
class LaunchFailure : public ConfigError {
 public:
  LaunchFailure(const LaunchedTask& task, const std::string& cause);
};

}  // namespace twcore
