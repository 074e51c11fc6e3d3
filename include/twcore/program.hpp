/// @file
/// Running a model as a command-line program.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <twcore/config.hpp>
#include <twcore/report.hpp>
#include <twcore/simulation.hpp>

namespace twcore {

struct CommandLine;

/// The values that a numeric option takes, both ends included. By default, 0 or more.
struct Range {
  double least = 0;                                  ///< The smallest value allowed.
  double most = std::numeric_limits<double>::max();  ///< The largest value allowed.
};

/// Any finite number above 0.
inline constexpr Range kPositive{std::numeric_limits<double>::min()};

/// From 0 to 1, as for a chance or a fraction.
inline constexpr Range kShare{0, 1};

/// A model as a command-line program: flags, a config file, a progress line and exit codes. Every
/// Setting of Config is a flag, and Option() adds the model's own. A flag overrides the config
/// file, which overrides the environment and the defaults.
///
/// Under `mpirun` or `srun`, the simulation spreads over the ranks, unless Config::independent or
/// Config::sequential makes each task a run of its own.
class Program {
 public:
  /// `name` heads error messages, and both show in `--help`. With no name, the program takes the
  /// one it was started by.
  explicit Program(std::string name = {}, std::string description = {});

  /// Leaves the variables that were given to Option() as they are.
  ~Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  /// The settings that Run() starts from. Give the model's own defaults here, as in
  /// `Settings().end.SetDefault(100)`.
  Config& Settings();

  /// Adds the flag `--name` and the config-file key `name`, which `help` describes in `--help`.
  ///
  /// `value` holds the default. Run() writes the user's choice to it before any LP is constructed,
  /// so it must live until then. A choice outside `range` is bad usage.
  void Option(const std::string& name, double& value, const std::string& help, Range range = {});

  /// Adds an option that takes a whole number in `range`.
  void Option(const std::string& name, std::uint64_t& value, const std::string& help,
              Range range = {});

  /// Adds a switch: `--name` turns it on, and `--name=false` off.
  void Option(const std::string& name, bool& value, const std::string& help);

  /// Adds an option that takes one of `choices`, or any text if there are none.
  void Option(const std::string& name, std::string& value, const std::string& help,
              std::vector<std::string> choices = {});

  /// Reads the options, constructs `Simulation<Lp, Events...>(config, args...)` and runs it. It
  /// then calls `results(simulation, report)`, under MPI on rank 0 only, and prints a summary on
  /// stderr.
  ///
  /// An error is printed on stderr, not thrown. After a ReportedError, `results` is still called.
  ///
  /// @return The exit code: 0, 1 after an error, 2 after bad usage or any other ConfigError, and
  /// 130 after Ctrl-C or 143 after `SIGTERM`, which stop the run at a committed time.
  template <class Lp, class... Events, class Results, class... Args>
  int Run(int argc, const char* const* argv, Results&& results, Args&&... args) {
    return Execute(argc, argv, [&](const Config& config, const detail::Launch& launch) {
      Simulation<Lp, Events...> simulation(launch, config, std::forward<Args>(args)...);
      Drive(simulation.runtime_, [&](const Report& report) { results(simulation, report); });
    });
  }

  /// Runs a model of the C API, with PrintResult() for its results. Models call twcore_main().
  int Run(int argc, const char* const* argv, const detail::Model& model);

  /// Prints on stdout why the run stopped, at what simulated time, and after how many committed
  /// events.
  static void PrintResult(const Report& report);

 private:
  friend class UseProgram;

  int Execute(int argc, const char* const* argv,
              const std::function<void(const Config&, const detail::Launch&)>& body);
  CommandLine& Flags();
  void Drive(detail::Runtime& runtime, const std::function<void(const Report&)>& results);

  struct Parts;
  std::unique_ptr<Parts> parts_;
};

/// A whole program for a model with no options of its own: `main` returns what this does. It is
/// Program::Run(), with Program::PrintResult() for the results.
template <class Lp, class... Events>
int Main(int argc, const char* const* argv) {
  return Program().Run<Lp, Events...>(
      argc, argv, [](const auto&, const Report& report) { Program::PrintResult(report); });
}

}  // namespace twcore
