#include <twcore/core/program.hpp>

#include <fmt/format.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <iostream>
#include <optional>
#include <system_error>

#include <twcore/core/error.hpp>

#include "api/preparation.hpp"
#include "api/program_study.hpp"
#include "api/progress_line.hpp"
#include "api/stop_signals.hpp"
#include "cluster/launcher.hpp"
#include "experiment/estimates.hpp"
#include "lp/errors.hpp"
#include "platform/files/output_file.hpp"
#include "settings/command_line.hpp"
#include "settings/input_files.hpp"
#include "settings/settings.hpp"
#include "settings/spelling.hpp"

namespace twcore {

struct Program::Parts {
  StopSignals* signals = nullptr;  // during Execute
  Config config;
  CommandLine command_line;
  std::function<void(Config&)> setup;
  bool is_network = false;
  std::optional<Results> replication;  // in the process that runs one

  void Add(twcore::Option option) { command_line.model_options.push_back(std::move(option)); }
};

Program::Program(std::string name, std::string description) : parts_(std::make_unique<Parts>()) {
  parts_->command_line = {std::move(name), std::move(description), SettingsOf(parts_->config), {}};
}

Program::~Program() = default;

Config& Program::Settings() { return parts_->config; }

CommandLine& Program::Flags() { return parts_->command_line; }

void Program::Option(const std::string& name, double& value, const std::string& help, Range range) {
  parts_->Add(BindOption(value, {name, help, range}));
}

void Program::Option(const std::string& name, std::uint64_t& value, const std::string& help,
                     Range range) {
  parts_->Add(BindOption(value, {name, help, range}));
}

void Program::Option(const std::string& name, bool& value, const std::string& help) {
  parts_->Add(BindOption(value, {name, help}));
}

void Program::Option(const std::string& name, std::string& value, const std::string& help,
                     std::vector<std::string> choices) {
  parts_->Add(BindOption(value, {name, help, {}, std::move(choices)}));
}

void Program::Bind(const std::string& name, const std::string& help, Range range,
                   const Binding<double>& binding) {
  parts_->Add(BindCalls<double>(binding.get, binding.set, {name, help, range}));
}

void Program::Bind(const std::string& name, const std::string& help, Range range,
                   const Binding<std::int64_t>& binding) {
  parts_->Add(BindCalls<std::int64_t>(binding.get, binding.set, {name, help, range}));
}

void Program::Bind(const std::string& name, const std::string& help, Range range,
                   const Binding<std::uint64_t>& binding) {
  parts_->Add(BindCalls<std::uint64_t>(binding.get, binding.set, {name, help, range}));
}

void Program::Bind(const std::string& name, const std::string& help,
                   std::vector<std::string> choices, const Binding<std::string>& binding) {
  parts_->Add(
      BindCalls<std::string>(binding.get, binding.set, {name, help, {}, std::move(choices)}));
}

double Program::Widen(float value) {
  return ParseNumber<double>(fmt::format("{}", value)).value_or(value);
}

void Program::OnSetup(std::function<void(Config&)> step) {
  parts_->setup = std::move(step);
  parts_->command_line.prints_default_lps = false;
}

void Program::ExpectNetwork() {
  parts_->is_network = true;
  parts_->command_line.prints_default_lps = false;
}

void Program::SetUp(const detail::Launch& launch) {
  Config& config = parts_->config;
  if (!parts_->setup) return;
  for (const twcore::Option& setting : parts_->command_line.settings) setting.FillFromEnvironment();
  // The count is marked as not set, so that IsSet() shows afterwards whether the step assigned it.
  const Setting<std::uint64_t> chosen = std::exchange(config.lps, Setting(config.lps.Get()));
  parts_->setup(config);
  if (config.lps.IsSet() && launch.has_lps_flag) RefuseLpsFlag(config.lps);
  if (!config.lps.IsSet() && (launch.has_lps_flag || (chosen.IsSet() && !parts_->is_network))) {
    config.lps = chosen;
  }
}

int Program::Run(int argc, const char* const* argv, const detail::Model& model) {
  return Execute(argc, argv, [&](const Config& config, const detail::Launch& launch) {
    detail::Runtime runtime(config, model, launch);
    Drive(runtime, PrintResult);
  });
}

void Program::PrintResult(const Report& report) {
  std::fputs(fmt::format("stopped: {}\ntime: {}\nevents: {}\n", ToString(report.reason),
                         report.time, report.committed_events)
                 .c_str(),
             stdout);
}

int Program::Execute(int argc, const char* const* argv,
                     const std::function<void(const Config&, const detail::Launch&)>& body) {
  std::string& name = parts_->command_line.name;
  if (name.empty() && argc > 0) name = std::filesystem::path(argv[0]).filename();
  const FileSizeGuard file_size;
  StopSignals signals(StopSignals::kProgram);
  parts_->signals = &signals;
  // The ranks of one run all reach the same outcome, so only rank 0 prints errors. Until the flags
  // are parsed every task prints its own, since a flag may be bad on one only.
  bool speaks = true;
  try {
    const Setting<std::uint64_t> own_lps = parts_->config.lps;
    if (parts_->command_line.Parse(argc, argv)) {
      const std::optional<LaunchedTask> task = FindLaunchedTask();
      const Config complete = Complete(parts_->config);
      speaks = RunsAlone(complete) || !task || task->number == 0;
      const auto run_once = [&](bool warns) {
        detail::Launch launch{.joins = true, .has_private_files = parts_->replication.has_value()};
        const Setting<std::uint64_t>& lps = parts_->config.lps;
        launch.has_lps_flag = lps.IsSet() && (!own_lps.IsSet() || lps != own_lps.Get());
        const std::string inputs = DescribeFilesReadBy([&] { SetUp(launch); }, warns);
        launch.options = parts_->command_line.ModelOptionsText() + inputs;
        body(parts_->config, launch);
      };
      if (IsStudy(complete)) {
        RunStudy(parts_->config, parts_->command_line, signals, [&](bool is_first) {
          parts_->replication.emplace();
          run_once(is_first);
          return *parts_->replication;
        });
      } else {
        run_once(speaks);
      }
    }
    if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw Error("cannot write the results: " + std::generic_category().message(errno));
    }
    return signals.ExitCode();
  } catch (const LaunchFailure& error) {
    std::cerr << fmt::format("{}: {}\n", name, error.what());
    return 2;
  } catch (const ConfigError& error) {
    if (speaks) std::cerr << fmt::format("{0}: {1}\nSee {0} --help.\n", name, error.what());
    return 2;
  } catch (const std::exception& error) {
    std::fflush(stdout);  // now, while passing `ulimit -f` cannot kill the process
    if (speaks) std::cerr << fmt::format("{}: {}", name, ErrorText(error));
    return 1;
  }
}

void Program::Drive(detail::Runtime& runtime, const std::function<void(const Report&)>& results) {
  if (parts_->replication) {
    const Report report = runtime.Run();
    *parts_->replication = runtime.FinalResults(report);
    return PrintWarnings(report.warnings, runtime.PrintedWarnings());
  }
  const StopSignals::Target target(*parts_->signals, runtime);
  const auto show_results = [&](const Report& outcome) {
    // The progress line is destroyed, and `results` may continue the run.
    runtime.OnProgress(nullptr);
    results(outcome);
  };
  Report report;
  try {
    ProgressLine line;
    if (runtime.Rank() == 0 && ProgressLine::OnTerminal()) {
      runtime.OnProgress(
          [&](const Progress& progress) { line.Show(progress, runtime.Settings().end); });
    }
    report = runtime.Run();
  } catch (const ReportedError& error) {
    if (runtime.Rank() == 0) show_results(error.GetReport());
    throw;
  }
  if (runtime.Rank() != 0) return;
  show_results(report);
  std::fflush(stdout);
  PrintWarnings(report.warnings, runtime.PrintedWarnings());
  std::cerr << Summary(report, parts_->signals->ExitCode() != 0);
}

void Program::DriveForResults(detail::Runtime& runtime,
                              const std::function<void(Results&)>& record) {
  if (parts_->replication) {
    const Report report = runtime.Run();
    record(*parts_->replication);
    return PrintWarnings(report.warnings, runtime.PrintedWarnings());
  }
  runtime.HoldStats();
  Drive(runtime, [&](const Report& report) {
    Results results;
    record(results);
    const std::string text = ResultsText(results);
    std::fwrite(text.data(), 1, text.size(), stdout);
    runtime.WriteStats(report, results);
  });
}

}  // namespace twcore
