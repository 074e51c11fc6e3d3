#include "settings/settings.hpp"

#include <algorithm>

#include "platform/cpus/cpu_set.hpp"
#include "platform/cpus/threads.hpp"
#include "settings/run_config.hpp"

namespace twcore {
namespace {

constexpr std::uint64_t kMaxThreads = 4096;

template <class T>
Option Bind(const char* name, Setting<T>& setting, const char* help, Option option = {}) {
  option.name = name;
  option.help = help;
  option.is_set = [&setting] { return setting.IsSet(); };
  return BindCalls<T>([&setting] { return setting.Get(); },
                      [&setting](const T& value) { setting = value; }, std::move(option));
}

std::vector<std::string> Choices(const auto& words) { return {words.begin(), words.end()}; }

}  // namespace

std::vector<Option> SettingsOf(Config& config) {
  constexpr std::uint64_t kZero = 0;
  return {
      Bind("lps", config.lps, "Number of LPs", {.range = {1, kMaxLps}, .may_vary = true}),
      Bind("end", config.end, "Commit every event before this simulated time",
           {.range = {0, kNever}, .may_vary = true}),
      Bind("seed", config.seed, "Seed of the LPs' random streams"),
      Bind("threads", config.threads, "Worker threads; auto is one per CPU allowed",
           {.range = {0, kMaxThreads}, .word = {"auto", kZero}}),
      Bind("ties", config.ties, "The order of simultaneous events; random is a seeded draw",
           {.choices = Choices(kTiesWords), .may_vary = true}),
      Bind("replications", config.replications,
           "Run this many seeds side by side, and print each result's mean and 95% interval",
           {.range = {0, 1e6}, .word = {"none", kZero}}),
      Bind("sweep", config.sweep,
           "Do that for each value of an option, or of FIRST:LAST:STEP, and print CSV; repeat it "
           "for a grid",
           {.placeholder = "NAME=A,B,C", .may_repeat = true}),
      Bind("scenarios", config.scenarios,
           "Do that for each row of this CSV file, whose columns are options"),
      Bind("compare", config.compare,
           "Also estimate each scenario's difference from the first, paired by seed"),
      Bind("precision", config.precision,
           "Add replications until each mean is known to within this share, such as 1%",
           {.range = {0.000001, 0.5},
            .word = {"none", 0.0},
            .unit = Unit::kShare,
            .placeholder = "SHARE"}),
      Bind("runs", config.runs,
           "Keep a row for each run in this CSV file, and do only the runs that it lacks"),
      Bind("sequential", config.sequential, "Use the sequential engine"),
      Bind("check", config.check,
           "Run sequentially, and stop at the first event that would not survive a rollback"),
      Bind("audit", config.audit,
           "What to do if a sample of the events shows a change outside an LP",
           {.choices = Choices(kAuditWords)}),
      Bind("independent", config.independent,
           "Make each task that srun or mpirun starts a run of its own, not a rank"),
      Bind("contain", config.contain,
           "Survive speculative events that crash or loop; this takes signals"),
      Bind("memory-limit", config.memory_limit,
           "Hold back, then stop, before the run takes more memory than this",
           {.word = {"none", kZero}, .unit = Unit::kBytes}),
      Bind("window", config.window,
           "Simulated time that an LP runs in one go; 0 is lowest timestamp first",
           {.word = {"auto", kAutoWindow}}),
      Bind("safe-windows", config.safe_windows,
           "When to run in windows of one lookahead, with no checkpoint for each event",
           {.choices = Choices(kSafeWindowsWords)}),
      Bind("checkpoint", config.checkpoint, "The kind of checkpoint, or the policy that picks it",
           {.choices = CheckpointWords()}),
      Bind("tracker", config.tracker, "How modes page and buddy find written pages",
           {.choices = Choices(kTrackerWords)}),
      Bind("undo-log", config.undo_log, "What undo blocks are made of",
           {.choices = Choices(kUndoLogWords)}),
      Bind("checkpoint-interval", config.checkpoint_interval, "Events between an LP's checkpoints",
           {.range = {0, 1e9}, .word = {"auto", kZero}}),
      Bind("force-rollbacks", config.force_rollbacks,
           "For tests: the chance that a batch of events is partly undone on purpose",
           {.range = {0, 0.9}}),
      Bind("force-delays", config.force_delays,
           "For tests: hold messages between ranks back for up to this many seconds",
           {.range = {0, 1}}),
      Bind("snapshot-every", config.snapshot_every,
           "Take a snapshot at each multiple of this simulated time",
           {.range = kPositive, .word = {"auto", kNever}, .may_vary = true}),
      Bind("snapshot-period", config.snapshot_period,
           "Take a snapshot this often by the wall clock",
           {.range = kPositive, .word = {"off", kNever}, .unit = Unit::kSeconds}),
      Bind("snapshot-at-start", config.snapshot_at_start, "Also take a snapshot at time 0"),
      Bind("snapshot-align", config.snapshot_align, "How far a wall-clock snapshot replays each LP",
           {.choices = Choices(kSnapshotAlignWords)}),
      Bind("snapshot-switch", config.snapshot_switch,
           "How workers are called to a wall-clock snapshot",
           {.choices = Choices(kSnapshotSwitchWords)}),
      Bind("placement", config.placement, "How a network's LPs are first shared among workers",
           {.choices = Choices(kPlacementWords)}),
      Bind("sum-order", config.sum_order,
           "The order of adding up the LPs' totals; pairwise lets every thread help",
           {.choices = Choices(kSumOrderWords)}),
      Bind("series", config.series, "Write the model's time series to this CSV file"),
      Bind("tables", config.tables,
           "Write the rows that the model records to CSV files in this folder",
           {.placeholder = "DIR"}),
      Bind("output", config.output, "Write what handlers print to this file, not to stdout"),
      Bind("trace", config.trace, "Write the committed events to this CSV file"),
      Bind("trace-lps", config.trace_lps, "Trace only these LPs, such as 3,10-19",
           {.placeholder = "LIST"}),
      Bind("trace-from", config.trace_from, "Trace only events from this simulated time on"),
      Bind("trace-until", config.trace_until, "Trace only events before this simulated time",
           {.range = {0, kNever}}),
      Bind("save", config.save, "Save the run to this file when it ends or is stopped"),
      Bind("save-period", config.save_period, "Also save it this often by the wall clock",
           {.range = kPositive, .word = {"off", kNever}, .unit = Unit::kSeconds}),
      Bind("resume", config.resume, "Go on from a saved run"),
      Bind("stats", config.stats, "Write the run's statistics to this JSON file"),
  };
}

std::vector<std::pair<const char*, std::string>> FilesOf(const Config& config) {
  std::vector<std::pair<const char*, std::string>> files{{"stats", config.stats},
                                                         {"series", config.series},
                                                         {"output", config.output},
                                                         {"trace", config.trace},
                                                         {"save", config.save}};
  std::erase_if(files, [](const auto& file) { return file.second.empty(); });
  return files;
}

Config Complete(Config config, unsigned cpu_sharers, Purpose purpose) {
  for (const Option& option : SettingsOf(config)) {
    option.FillFromEnvironment();
    option.Check(option.name);
  }
  if constexpr (kSimulatesCores) {
    // A signal would reach the real thread, whichever simulated core was running on it.
    config.contain = false;
    config.snapshot_switch = "poll";
  }
  if (config.check) config.sequential = true;
  if (config.sequential ||
      (config.threads == 0 && config.lps == 1 && purpose == Purpose::kOneRun)) {
    config.threads = 1;
  } else if (config.threads == 0) {
    config.threads = std::clamp<std::uint64_t>(UsableCpuCount() / cpu_sharers, 1, kMaxThreads);
  }
  return config;
}

}  // namespace twcore
