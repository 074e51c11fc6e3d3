#include "cluster/launcher.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "platform/cpus/cpu_set.hpp"

namespace twcore {
namespace {

const char* LauncherVariable(const char* name) {
  return std::getenv(name);  // NOLINT(concurrency-mt-unsafe)
}

// MPI counts ranks in an int.
unsigned ParseCount(const char* text) {
  return static_cast<unsigned>(std::min<unsigned long>(std::strtoul(text, nullptr, 10), INT_MAX));
}

std::optional<unsigned> NumberIn(const char* variable) {
  const char* text = LauncherVariable(variable);
  if (text == nullptr) return std::nullopt;
  return ParseCount(text);
}

// Slurm lists the tasks of each node, as in "4(x2),3".
std::optional<unsigned> SlurmTasksOnHost() {
  const char* list = LauncherVariable("SLURM_STEP_TASKS_PER_NODE");
  std::istringstream items(list == nullptr ? "" : list);
  unsigned long node = NumberIn("SLURM_NODEID").value_or(0);
  for (std::string item; std::getline(items, item, ',');) {
    const std::size_t times = item.find('x');
    const unsigned long nodes =
        times == std::string::npos ? 1 : std::strtoul(&item[times + 1], nullptr, 10);
    if (node < nodes) return ParseCount(item.c_str());
    node -= nodes;
  }
  return std::nullopt;
}

// Cray's launchers tell a task its number, but not how many there are on other machines.
std::optional<LaunchedTask> ReadCrayTask() {
  const auto by_pals = NumberIn("PALS_RANKID");
  const auto number = by_pals ? by_pals : NumberIn("ALPS_APP_PE");
  if (!number) return std::nullopt;
  const unsigned on_host =
      NumberIn("PALS_LOCAL_SIZE").value_or(NumberIn("PALS_LOCAL_RANKID").value_or(0) + 1);
  return LaunchedTask{.launcher = by_pals ? "Cray's mpiexec" : "aprun",
                      .number = *number,
                      .tasks = std::max(*number + 1, on_host),
                      .tasks_on_host = on_host,
                      .may_have_more_tasks = true};
}

// mpirun may itself run inside a step of Slurm's, so its variables count first.
std::optional<LaunchedTask> ReadLaunchedTask() {
  if (const auto tasks = NumberIn("OMPI_COMM_WORLD_SIZE")) {
    return LaunchedTask{"Open MPI's mpirun", NumberIn("OMPI_COMM_WORLD_RANK").value_or(0), *tasks,
                        NumberIn("OMPI_COMM_WORLD_LOCAL_SIZE").value_or(*tasks)};
  }
  if (const auto tasks = NumberIn("MV2_COMM_WORLD_SIZE")) {
    return LaunchedTask{"MVAPICH's launcher", NumberIn("MV2_COMM_WORLD_RANK").value_or(0), *tasks,
                        NumberIn("MV2_COMM_WORLD_LOCAL_SIZE").value_or(*tasks)};
  }
  // A batch script has SLURM_NTASKS and SLURM_PROCID too, but is no step.
  const auto in_step = NumberIn("SLURM_STEP_NUM_TASKS");
  const auto by_pmi = NumberIn("PMI_SIZE");
  const auto by_hydra = NumberIn("MPI_LOCALNRANKS");
  if (by_pmi && (by_hydra || !in_step)) {
    return LaunchedTask{"MPICH's mpiexec, or a launcher like it,", NumberIn("PMI_RANK").value_or(0),
                        *by_pmi, by_hydra.value_or(NumberIn("PALS_LOCAL_SIZE").value_or(*by_pmi))};
  }
  if (!in_step) return ReadCrayTask();
  auto rank = by_pmi ? NumberIn("PMI_RANK") : NumberIn("PMIX_RANK");
  if (!rank) rank = NumberIn("PALS_RANKID");
  // What the user starts from the shell of `srun --pty` has no counterpart in the other tasks.
  if (!rank && LauncherVariable("SLURM_PTY_PORT") != nullptr) return std::nullopt;
  const unsigned tasks = by_pmi.value_or(*in_step);
  return LaunchedTask{"srun",
                      rank.value_or(NumberIn("SLURM_PROCID").value_or(0)),
                      tasks,
                      SlurmTasksOnHost().value_or(tasks),
                      NumberIn("SLURM_CPUS_ON_NODE"),
                      rank.has_value()};
}

// A launcher gives each task a process group, so it is the parent of that group's leader, even if a
// shell stands between it and this process. 0 if that cannot be read.
pid_t LauncherProcess() {
  std::string status;
  std::getline(std::ifstream(fmt::format("/proc/{}/stat", getpgrp())), status);
  char state = 0;
  pid_t parent = 0;
  std::istringstream(status.substr(status.rfind(')') + 1)) >> state >> parent;
  return parent;
}

}  // namespace

std::optional<LaunchedTask> FindLaunchedTask() {
  const std::optional<LaunchedTask> task = ReadLaunchedTask();
  return task && (task->tasks > 1 || task->may_have_more_tasks) ? task : std::nullopt;
}

unsigned EstimateCpuSharers(const LaunchedTask& task) {
  const std::size_t own = AllowedCpus().size();
  const std::size_t all = std::max<std::size_t>(
      own, task.cpus_on_host ? *task.cpus_on_host : AllowedCpus(LauncherProcess()).size());
  return static_cast<unsigned>((std::max(task.tasks_on_host, 1U) * own + all - 1) / all);
}

LaunchFailure::LaunchFailure(const LaunchedTask& task, const std::string& cause)
    : ConfigError(fmt::format("{} started {}{} tasks, but {}. To make each task a run of its own, "
                              "set --independent or TWCORE_INDEPENDENT=true",
                              task.launcher, task.may_have_more_tasks ? "at least " : "",
                              task.tasks, cause)) {}

}  // namespace twcore
