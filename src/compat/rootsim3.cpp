// ROOT-Sim 3's interface has one simulation per process, so this layer keeps one too.
#include <twcore/rootsim3/ROOT-Sim.h>

#include <mutex>
#include <optional>
#include <vector>

#include <twcore/twcore.hpp>

#include "api/c_model.hpp"
#include "api/progress_line.hpp"
#include "api/stop_signals.hpp"
#include "lp/errors.hpp"
#include "lp/executor.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

struct Setup {
  simulation_configuration given;
  Config config;
};

std::optional<Setup> setup;
std::mutex running_mutex;
detail::Runtime* running = nullptr;

// Lets RootsimStop reach a runtime from other threads for as long as this lives.
class Stoppable {
 public:
  explicit Stoppable(detail::Runtime& runtime) { Set(&runtime); }
  ~Stoppable() { Set(nullptr); }
  Stoppable(Stoppable&&) = delete;

 private:
  static void Set(detail::Runtime* runtime) {
    const std::scoped_lock lock(running_mutex);
    running = runtime;
  }
};

void Log(FILE* file, const std::string& line) {
  std::fputs(("twcore: " + line).c_str(), file == nullptr ? stderr : file);
}

// Ignores the log level, since the caller gets only -1 and could not learn the cause.
int Failed(FILE* file, const std::string& cause) {
  Log(file, cause + '\n');
  return -1;
}

Config Translate(const simulation_configuration& given) {
  if (given.dispatcher == nullptr || given.committed == nullptr) {
    throw ConfigError("the configuration needs both `dispatcher` and `committed`");
  }
  Config config;
  config.lps = given.lps;
  if (given.n_threads != 0) config.threads = given.n_threads;
  if (given.termination_time != 0) config.end = given.termination_time;
  if (given.ckpt_interval != 0) config.checkpoint_interval = given.ckpt_interval;
  if (given.stats_file != nullptr) config.stats = given.stats_file;
  if (given.serial) config.sequential = true;
  Complete(config);  // throws here, not in RootsimRun, if a setting is bad
  return config;
}

void RunModel(const simulation_configuration& given, const Config& config, StopSignals& signals) {
  std::vector<char> finished;
  CModel c_model{given.dispatcher, [&](LpId lp, const void* state) {
                   if (finished[lp] == 0 && given.committed(lp, state)) finished[lp] = 1;
                   return finished[lp] != 0;
                 }};
  detail::Model model = c_model.Describe();
  model.destroy_in_parallel = true;  // as LP_FINI is in ROOT-Sim
  detail::Runtime runtime(config, model, {.joins = true});
  finished.resize(given.lps);  // once the runtime has found room for so many
  const Stoppable stoppable(runtime);
  const StopSignals::Target target(signals, runtime);
  const Report report = runtime.Run();
  if (runtime.Rank() != 0) return;
  for (const std::string& warning : report.warnings) {
    if (given.log_level <= LOG_WARN) Log(given.logfile, "warning: " + warning + '\n');
  }
  if (given.log_level <= LOG_INFO) Log(given.logfile, Summary(report));
}

}  // namespace
}  // namespace twcore

int RootsimInit(const simulation_configuration* configuration) {
  twcore::setup.reset();
  if (configuration == nullptr) return twcore::Failed(nullptr, "RootsimInit needs a configuration");
  try {
    twcore::setup = twcore::Setup{*configuration, twcore::Translate(*configuration)};
    return 0;
  } catch (const std::exception& error) {
    return twcore::Failed(configuration->logfile, error.what());
  }
}

int RootsimRun() {
  if (!twcore::setup) return twcore::Failed(nullptr, "RootsimRun needs a successful RootsimInit");
  try {
    twcore::StopSignals signals(twcore::StopSignals::kLibraryCall);
    twcore::RunModel(twcore::setup->given, twcore::setup->config, signals);
    return signals.ExitCode();
  } catch (const std::exception& error) {
    twcore::Log(twcore::setup->given.logfile, twcore::ErrorText(error));
    return -1;
  }
}

void RootsimStop() {
  if (twcore::Executor* executor = twcore::Executor::Current()) {
    executor->ScheduleStop();
    return;
  }
  const std::scoped_lock lock(twcore::running_mutex);
  if (twcore::running != nullptr) twcore::running->RequestStop();
}

void* rs_malloc(size_t size) { return twcore::RoutedAllocate(size); }
void* rs_calloc(size_t count, size_t size) { return twcore::RoutedAllocateZeroed(count, size); }
void* rs_realloc(void* block, size_t size) { return twcore::RoutedReallocate(block, size); }
void rs_free(void* block) { twcore::RoutedFree(block); }
