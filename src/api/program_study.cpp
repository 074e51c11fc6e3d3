#include "api/program_study.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include <twcore/core/error.hpp>
#include <twcore/detail/hash.hpp>

#include "api/preparation.hpp"
#include "api/progress_line.hpp"
#include "experiment/forked_run.hpp"
#include "experiment/replicator.hpp"
#include "experiment/results.hpp"
#include "platform/cpus/clock.hpp"
#include "platform/files/output_file.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

void RequireDistinctStudyFiles(const Config& config) {
  DistinctFiles files;
  for (const std::string& path :
       {config.scenarios.Get(), config.runs.Get(), config.series.Get(), config.output.Get()}) {
    if (!files.Add(path)) {
      throw ConfigError(fmt::format("{} is given for two of the study's files", path));
    }
  }
}

void RefusePipes(const std::vector<Option>& options, const std::vector<Factor>& factors) {
  for (const Option& option : options) {
    if (!option.Holds<std::string>() || !option.choices.empty()) continue;
    std::set<std::string> paths{option.Text()};
    for (const auto& [names, levels] : factors) {
      const auto at =
          static_cast<std::size_t>(std::ranges::find(names, option.name) - names.begin());
      if (at == names.size()) continue;
      paths.clear();
      for (const std::vector<std::string>& level : levels) paths.insert(level[at]);
    }
    const auto pipe = std::ranges::find_if(paths, CanBeReadOnlyOnce);
    if (pipe == paths.end()) continue;
    throw ConfigError(fmt::format(
        "--{} is the pipe {}, which only one of the runs could read; put it in a file first",
        option.name, *pipe));
  }
}

// The program, and the options that are the same for all runs. Files of runs hold a hash of it.
std::string ConstantsOf(const CommandLine& command_line, const std::vector<Factor>& factors) {
  std::set<std::string> lines;
  for (const Option& option : command_line.model_options) {
    const auto varies = [&](const Factor& factor) {
      return std::ranges::count(factor.options, option.name) != 0;
    };
    if (std::ranges::none_of(factors, varies)) lines.insert(option.name + " = " + option.Text());
  }
  return fmt::format("{}\n{}\n", command_line.name, fmt::join(lines, "\n"));
}

// Each rank reads the file of scenarios for itself, so they compare this line.
std::string LineForRanks(const std::vector<Factor>& factors) {
  std::uint64_t hash = 0;
  for (const auto& [options, levels] : factors) {
    for (const auto& level : levels) {
      for (const std::string& value : level) hash = detail::Mix(hash ^ detail::HashOf(value));
    }
  }
  return fmt::format("scenarios with checksum {:016x}\n", hash);
}

// Much of a process's first run is done only once, such as hooking libraries and binding symbols.
// After an empty run here, the copies find that done.
void RunNothing() {
  Config config;
  for (const Option& setting : SettingsOf(config)) {
    setting.set(setting.get());  // not the environment's
  }
  config.lps = 1;
  config.sequential = true;
  config.audit = "off";
  config.output = "/dev/null";
  detail::Model model;
  model.construct = [](void*, Context&, void*&) {};
  model.handler = [](Context&, void*, std::uint32_t, const void*, std::size_t) {};
  try {
    detail::Runtime runtime(config, model, {});
    std::string bytes;
    ByteWriter out(bytes);
    PackResults(runtime.FinalResults(runtime.Run()), out);
  } catch (const Error&) {
    // The first real run will say why.
  }
}

void PrintFindings(const Replicator::Outcome& outcome, const std::string& path) {
  const Findings& findings = outcome.findings;
  OutputFile file(path);
  file.Write(findings.options.empty() ? EstimatesText(findings.estimates[0], outcome.runs)
                                      : findings.Csv());
  file.Close();
  if (file.Failure()) throw Error(*file.Failure());
  const auto is_given = [](const Estimate& one) {
    return one.name == "time" || one.name == "events";
  };
  if (std::ranges::all_of(findings.estimates[0], is_given)) {
    std::fputs(
        "note: the model has no results of its own; Record them in a function that takes "
        "twcore::Results&, or in OnSnapshot\n",
        stderr);
  }
}

}  // namespace

void RunStudy(Config& config, const CommandLine& command_line, const StopSignals& signals,
              const std::function<Results(bool is_first)>& run_once) {
  const std::unique_ptr<Communicator> ranks = RanksOfStudy(config, true);
  Config complete = Complete(config, ranks->CpuSharers(), Purpose::kManyRuns);
  const bool speaks = ranks->Rank() == 0;
  const std::vector<Option> options = command_line.VariableOptions();
  RequireSameSettings(complete, command_line.ModelOptionsText(), *ranks);
  std::vector<Factor> factors;
  ranks->Agree([&] {
    RequireDistinctStudyFiles(complete);
    factors = FactorsOf(complete, options);
  });
  RequireSameSettings(complete, LineForRanks(factors), *ranks);
  const Study study(factors, complete, ConstantsOf(command_line, factors));
  const std::uint64_t most_runs = study.Scenarios() * study.MostSeeds();
  ranks->Agree([&] {
    if (most_runs > 1) RefusePipes(command_line.model_options, factors);
  });

  const std::string path = std::exchange(complete.output, Setting<std::string>());
  Replicator replicator(complete, study, *ranks);
  FileLock lock;
  ranks->Agree([&] {
    if (!speaks || path.empty()) return;
    lock = FileLock(path);
    RequireWritable(path);
  });
  PrintWarnings(replicator.Warnings());
  if (const auto warning = lock.Warning()) PrintWarnings({*warning});

  const double start = WallSeconds();
  Replicator::Outcome outcome;
  {
    if (most_runs > 1) RunNothing();
    RunForker forker(most_runs > 1);
    ProgressLine line;
    const bool shows_count = ranks->Size() == 1 && ProgressLine::OnTerminal();
    outcome = replicator.Run(Where::kInCopies, [&](const Config& own, std::uint64_t job) {
      const auto in_copy = [&] {
        // Program tells `--lps` from the environment's count by whether the field is set.
        const Setting<std::uint64_t> lps = config.lps;
        config = own;
        config.lps = lps;
        const std::vector<std::string> values = study.ValuesOf(study.ScenarioOf(job));
        for (std::size_t at = 0; at < values.size(); ++at) {
          const auto option = std::ranges::find(options, study.Options()[at], &Option::name);
          if (option != options.end()) option->Parse(values[at], option->name);
        }
        return run_once(own.seed == study.FirstSeed());
      };
      std::optional<Results> results = forker.Run(in_copy, [&] { return signals.ExitCode() != 0; });
      if (shows_count) line.CountRun();
      return results;
    });
  }

  if (speaks && outcome.runs != 0) {
    PrintFindings(outcome, path);
    PrintWarnings(outcome.warnings);
    const std::uint64_t before = std::min(outcome.runs_done_before, outcome.runs);
    std::fputs(
        fmt::format("{} {} in {:.3f} s{}{}\n", outcome.runs - before,
                    outcome.runs - before == 1 ? "run" : "runs", WallSeconds() - start,
                    before == 0 ? "" : fmt::format(", and {} from {}", before, complete.runs.Get()),
                    signals.ExitCode() != 0 ? ", until it was stopped" : "")
            .c_str(),
        stderr);
  }
  if (outcome.failure) std::rethrow_exception(outcome.failure);
}

}  // namespace twcore
