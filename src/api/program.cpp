#include <twcore/program.hpp>

#include <fmt/format.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <iostream>
#include <system_error>

#include <twcore/error.hpp>

#include "api/progress_line.hpp"
#include "cluster/communicator.hpp"
#include "platform/signals.hpp"
#include "settings/command_line.hpp"
#include "settings/settings.hpp"

namespace twcore {

namespace {

std::atomic<detail::Runtime*> interruptible{nullptr};

// The first Ctrl-C stops the run. A second goes to the handler that was installed before.
bool OnCtrlC(int, siginfo_t&, ucontext_t&) {
  detail::Runtime* runtime = interruptible.exchange(nullptr);
  if (runtime != nullptr) runtime->RequestStop();
  return runtime != nullptr;
}

Report RunUntilCtrlC(detail::Runtime& runtime, bool& interrupted) {
  struct Listening {
    ~Listening() { interrupted = interruptible.exchange(nullptr) == nullptr; }
    bool& interrupted;
  };
  interruptible = &runtime;
  const SignalHook hook(SIGINT, OnCtrlC);
  std::optional<SignalHook> from_mpirun;  // mpirun turns Ctrl-C into SIGTERM
  if (LaunchRank()) from_mpirun.emplace(SIGTERM, OnCtrlC);
  const Listening listening{interrupted};
  return runtime.Run();
}

}  // namespace

struct Program::Parts {
  bool interrupted = false;
  Config config;
  CommandLine command_line;
};

Program::Program(std::string name, std::string description) : parts_(std::make_unique<Parts>()) {
  parts_->command_line = {std::move(name), std::move(description), SettingsOf(parts_->config), {}};
}

Program::~Program() = default;

Config& Program::Settings() { return parts_->config; }

CommandLine& Program::Flags() { return parts_->command_line; }

void Program::Option(const std::string& name, double& value, const std::string& help, Range range) {
  parts_->command_line.model_options.push_back(BindOption(name, help, value, range));
}

void Program::Option(const std::string& name, std::uint64_t& value, const std::string& help,
                     Range range) {
  parts_->command_line.model_options.push_back(BindOption(name, help, value, range));
}

void Program::Option(const std::string& name, bool& value, const std::string& help) {
  parts_->command_line.model_options.push_back(BindOption(name, help, value));
}

void Program::Option(const std::string& name, std::string& value, const std::string& help,
                     std::vector<std::string> choices) {
  parts_->command_line.model_options.push_back(
      BindOption(name, help, value, {}, std::move(choices)));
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
  // Under mpirun all ranks reach the same outcome, so only rank 0 prints errors. Until the flags
  // are parsed every rank prints its own, since a flag may be bad on one rank only.
  const bool is_follower = LaunchRank().value_or(0) != 0;
  bool speaks = true;
  try {
    if (parts_->command_line.Parse(argc, argv)) {
      const bool runs_alone = Complete(parts_->config).sequential;
      speaks = !is_follower;
      detail::Launch launch{true};
      for (const auto& option : parts_->command_line.model_options) {
        launch.options += option.name + " = " + option.Text() + '\n';
      }
      if (!is_follower || !runs_alone) body(parts_->config, launch);
    }
    if (!std::cout.flush() || std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw Error("cannot write the results: " + std::generic_category().message(errno));
    }
    return parts_->interrupted ? 128 + SIGINT : 0;
  } catch (const ConfigError& error) {
    if (speaks) std::cerr << name << ": " << error.what() << "\nSee " << name << " --help.\n";
    return 2;
  } catch (const std::exception& error) {
    if (speaks) std::cerr << name << ": " << error.what() << '\n';
    return 1;
  }
}

void Program::Drive(detail::Runtime& runtime, const std::function<void(const Report&)>& results) {
  const auto show_results = [&](const Report& outcome) {
    // The progress line is destroyed, and `results` may continue the run.
    runtime.OnProgress(nullptr);
    results(outcome);
  };
  Report report;
  try {
    ProgressLine line(runtime.Settings().end);
    if (runtime.Rank() == 0 && ProgressLine::OnTerminal()) {
      runtime.OnProgress([&line](const Progress& progress) { line.Show(progress); });
    }
    report = RunUntilCtrlC(runtime, parts_->interrupted);
  } catch (const ReportedError& error) {
    if (runtime.Rank() == 0) show_results(error.GetReport());
    throw;
  }
  if (runtime.Rank() != 0) return;
  show_results(report);
  std::fflush(stdout);
  PrintWarnings(report);
  std::cerr << Summary(report);
}

}  // namespace twcore
