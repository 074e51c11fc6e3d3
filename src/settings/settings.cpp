#include "settings/settings.hpp"

#include <algorithm>

#include "platform/cpus/cpu_set.hpp"
#include "platform/cpus/threads.hpp"
#include "settings/run_config.hpp"

namespace twcore {
namespace {

constexpr std::uint64_t kMaxThreads = 4096;

template <class T>
Option Bind(const char* name, Setting<T>& setting, const char* help, Range range = {}) {
  return {name,
          help,
          range,
          {},
          [&setting] { return OptionValue(setting.Get()); },
          [&setting](const OptionValue& value) { setting = std::get<T>(value); },
          [&setting] { return setting.IsSet(); }};
}

Option Choice(const char* name, Setting<std::string>& setting, const char* help,
              const auto& words) {
  Option option = Bind(name, setting, help);
  option.choices.assign(words.begin(), words.end());
  return option;
}

Option OrWord(const char* word, OptionValue value, Option option) {
  option.auto_word = word;
  option.auto_value = std::move(value);
  return option;
}

Option ShownAs(const char* placeholder, Option option) {
  option.placeholder = placeholder;
  return option;
}

Option Repeatable(Option option) {
  option.may_repeat = true;
  return option;
}

Option OrAuto(OptionValue value, Option option) {
  return OrWord("auto", std::move(value), std::move(option));
}

}  // namespace

std::vector<Option> SettingsOf(Config& config) {
  constexpr std::uint64_t kZero = 0;
  return {
      Bind("lps", config.lps, "Number of LPs", {1, kMaxLps}),
      Bind("end", config.end, "Commit every event before this simulated time", {0, kNever}),
      Bind("seed", config.seed, "Seed of the LPs' random streams"),
      OrAuto(kZero, Bind("threads", config.threads, "Worker threads; auto is one per CPU allowed",
                         {0, kMaxThreads})),
      Choice("ties", config.ties, "The order of simultaneous events; random is a seeded draw",
             kTiesWords),
      OrWord("none", kZero,
             Bind("replications", config.replications,
                  "Run this many seeds side by side, and print each result's mean and 95% interval",
                  {0, 1e6})),
      Repeatable(ShownAs("NAME=A,B,C",
                         Bind("sweep", config.sweep,
                              "Do that for each value of an option, or of FIRST:LAST:STEP, and "
                              "print CSV; repeat it for a grid"))),
      Bind("scenarios", config.scenarios,
           "Do that for each row of this CSV file, whose columns are options"),
      Bind("compare", config.compare,
           "Also estimate each scenario's difference from the first, paired by seed"),
      OrWord("none", 0.0,
             ShownAs("SHARE", InUnit(Unit::kShare,
                                     Bind("precision", config.precision,
                                          "Add replications until each mean is known to within "
                                          "this share, such as 1%",
                                          {0.000001, 0.5})))),
      Bind("runs", config.runs,
           "Keep a row for each run in this CSV file, and do only the runs that it lacks"),
      Bind("sequential", config.sequential, "Use the sequential engine"),
      Bind("check", config.check,
           "Run sequentially, and stop at the first event that would not survive a rollback"),
      Choice("audit", config.audit,
             "What to do if a sample of the events shows a change outside an LP", kAuditWords),
      Bind("independent", config.independent,
           "Make each task that srun or mpirun starts a run of its own, not a rank"),
      Bind("contain", config.contain,
           "Survive speculative events that crash or loop; this takes signals"),
      OrWord("none", kZero,
             InUnit(Unit::kBytes,
                    Bind("memory-limit", config.memory_limit,
                         "Hold back, then stop, before the run takes more memory than this"))),
      OrAuto(kAutoWindow, Bind("window", config.window,
                               "Simulated time that an LP runs in one go; 0 is lowest timestamp "
                               "first")),
      Choice("safe-windows", config.safe_windows,
             "When to run in windows of one lookahead, with nothing saved for each event",
             kSafeWindowsWords),
      Choice("checkpoint", config.checkpoint,
             "How LP states are saved, or the policy that picks it", CheckpointWords()),
      Choice("tracker", config.tracker, "How modes page and buddy find written pages",
             kTrackerWords),
      Choice("undo-log", config.undo_log, "What undo blocks are made of", kUndoLogWords),
      OrAuto(kZero, Bind("checkpoint-interval", config.checkpoint_interval,
                         "Events between an LP's checkpoints", {0, 1e9})),
      Bind("force-rollbacks", config.force_rollbacks,
           "For tests: the chance that a batch of events is partly undone on purpose", {0, 0.9}),
      Bind("force-delays", config.force_delays,
           "For tests: hold messages between ranks back for up to this many seconds", {0, 1}),
      OrAuto(kNever, Bind("snapshot-every", config.snapshot_every,
                          "Take a snapshot at each multiple of this simulated time", kPositive)),
      OrWord(
          "off", kNever,
          InUnit(Unit::kSeconds, Bind("snapshot-period", config.snapshot_period,
                                      "Take a snapshot this often by the wall clock", kPositive))),
      Bind("snapshot-at-start", config.snapshot_at_start, "Also take a snapshot at time 0"),
      Choice("snapshot-align", config.snapshot_align,
             "How far a wall-clock snapshot replays each LP", kSnapshotAlignWords),
      Choice("snapshot-switch", config.snapshot_switch,
             "How workers are called to a wall-clock snapshot", kSnapshotSwitchWords),
      Choice("placement", config.placement, "How a network's LPs are first shared among workers",
             kPlacementWords),
      Choice("sum-order", config.sum_order,
             "The order of adding up the LPs' totals; pairwise lets every thread help",
             kSumOrderWords),
      Bind("series", config.series, "Write the model's time series to this CSV file"),
      ShownAs("DIR", Bind("tables", config.tables,
                          "Write the rows that the model records to CSV files in this folder")),
      Bind("output", config.output, "Write what handlers print to this file, not to stdout"),
      Bind("trace", config.trace, "Write the committed events to this CSV file"),
      ShownAs("LIST", Bind("trace-lps", config.trace_lps, "Trace only these LPs, such as 3,10-19")),
      Bind("trace-from", config.trace_from, "Trace only events from this simulated time on"),
      Bind("trace-until", config.trace_until, "Trace only events before this simulated time",
           {0, kNever}),
      Bind("save", config.save, "Save the run to this file when it ends or is stopped"),
      OrWord("off", kNever,
             InUnit(Unit::kSeconds, Bind("save-period", config.save_period,
                                         "Also save it this often by the wall clock", kPositive))),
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
