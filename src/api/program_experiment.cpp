#include "api/program_experiment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <sstream>

#include <twcore/error.hpp>

#include "api/preparation.hpp"
#include "experiment/estimates.hpp"
#include "experiment/forked_run.hpp"
#include "experiment/replicator.hpp"
#include "platform/clock.hpp"
#include "platform/output_file.hpp"
#include "settings/settings.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

struct SweptOption {
  std::optional<Option> option;
  std::vector<std::string> values;
};

std::string Unpadded(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string::npos) return "";
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

// These are the settings that can change a result.
Option FindSweptOption(std::string name, const CommandLine& command_line) {
  constexpr std::array<std::string_view, 4> kSettings{"lps", "end", "ties", "snapshot-every"};
  std::vector<Option> options = command_line.model_options;
  std::ranges::copy_if(command_line.settings, std::back_inserter(options), [&](const Option& one) {
    return std::ranges::count(kSettings, one.name) != 0;
  });
  if (name.starts_with("--")) name.erase(0, 2);
  std::vector<std::string> names;
  for (const Option& option : options) {
    if (option.name == name) return option;
    names.push_back(option.name);
  }
  throw ConfigError(
      fmt::format("--sweep cannot vary '{}': it takes one of the model's options, or {}{}", name,
                  "lps, end, ties or snapshot-every", Suggest(name, names)));
}

SweptOption ParseSweep(const std::string& text, const CommandLine& command_line) {
  if (text.empty()) return {std::nullopt, {""}};
  const std::size_t sign = text.find('=');
  if (sign == std::string::npos) {
    throw ConfigError(fmt::format("--sweep must be NAME=A,B,C, not '{}'", text));
  }
  SweptOption swept{FindSweptOption(Unpadded(text.substr(0, sign)), command_line), {}};
  Option trial = *swept.option;
  std::vector<OptionValue> seen;
  trial.set = [&](const OptionValue& value) {
    if (std::ranges::count(seen, value) != 0) {
      throw ConfigError(fmt::format("--sweep has the value '{}' twice", swept.values.back()));
    }
    seen.push_back(value);
  };
  std::istringstream list(text.substr(sign + 1) + ',');
  for (std::string value; std::getline(list, value, ',');) {
    swept.values.push_back(Unpadded(value));
    if (swept.values.back().empty()) {
      throw ConfigError(fmt::format("--sweep has an empty value in '{}'", text));
    }
    trial.Parse(swept.values.back(), "in --sweep, " + trial.name);
  }
  return swept;
}

}  // namespace

void RunExperiment(Config& config, const CommandLine& command_line, const StopSignals& signals,
                   const std::function<Results()>& run_once) {
  const std::unique_ptr<Communicator> ranks = MakeCommunicator(Complete(config), true);
  Config complete = Complete(config, ranks->CpuSharers());
  RequireSameSettings(complete, command_line.ModelOptionsText(), *ranks);
  const std::string path = std::exchange(complete.output, Setting<std::string>());
  const SweptOption swept = ParseSweep(complete.sweep, command_line);
  Replicator replicator(complete, *ranks);
  ranks->Agree([&] {
    if (ranks->Rank() == 0 && !path.empty()) RequireWritable(path);
  });

  const auto run_forked = [&](const Config& own, std::size_t value, Results& results) {
    const auto in_copy = [&] {
      // Program tells `--lps` from the environment's count by whether the field is set.
      const Setting<std::uint64_t> lps = config.lps;
      config = own;
      config.lps = lps;
      if (swept.option) swept.option->Parse(swept.values[value], "--sweep");
      return run_once();
    };
    const std::optional<Results> found =
        RunForked(in_copy, [&] { return signals.ExitCode() != 0; });
    if (found) results = *found;
    return found.has_value();
  };
  const double start = WallSeconds();
  const Replicator::Outcome outcome =
      replicator.Run(swept.option ? swept.option->name : "", swept.values, run_forked);

  if (ranks->Rank() == 0 && outcome.runs != 0) {
    OutputFile file(path);
    file.Write(swept.option ? outcome.sweep.Csv()
                            : EstimatesText(outcome.sweep.estimates[0], outcome.runs));
    file.Flush();
    if (file.Failure()) throw Error(*file.Failure());
    if (outcome.sweep.estimates[0].size() <= 2) {  // the time and the events
      std::fputs("note: the model has no results of its own; OnSnapshot must Record them\n",
                 stderr);
    }
    std::fprintf(stderr, "%ju %s in %.3f s%s\n", std::uintmax_t{outcome.runs},
                 outcome.runs == 1 ? "run" : "runs", WallSeconds() - start,
                 signals.ExitCode() != 0 ? ", until it was stopped" : "");
  }
  if (outcome.failure) std::rethrow_exception(outcome.failure);
}

}  // namespace twcore
