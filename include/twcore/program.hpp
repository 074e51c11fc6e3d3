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

// The values that a numeric option takes, both ends included.
struct Range {
  double least = 0;
  double most = std::numeric_limits<double>::max();
};
inline constexpr Range kPositive{std::numeric_limits<double>::min()};
inline constexpr Range kShare{0, 1};

// A model as a command-line program: flags, a config file, a progress line and exit codes.
// A flag overrides the config file, which overrides the environment and the defaults.
class Program {
 public:
  // With no name, it takes the one it was started by.
  explicit Program(std::string name = {}, std::string description = {});
  ~Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  // For the model's own defaults, as in Settings().end.SetDefault(100).
  Config& Settings();

  // Adds the flag --name and the config-file key `name`. `value` holds the default.
  void Option(const std::string& name, double& value, const std::string& help, Range range = {});
  void Option(const std::string& name, std::uint64_t& value, const std::string& help,
              Range range = {});
  void Option(const std::string& name, bool& value, const std::string& help);
  void Option(const std::string& name, std::string& value, const std::string& help,
              std::vector<std::string> choices = {});

  // Reads the options, constructs Simulation<Lp, Events...>(config, args...), runs it, and calls
  // results(simulation, report), under MPI on rank 0 only. Returns the exit code: 0, 1 after an
  // error, 2 after bad usage, and 130 after Ctrl-C, which stops the run at a committed time.
  template <class Lp, class... Events, class Results, class... Args>
  int Run(int argc, const char* const* argv, Results&& results, Args&&... args) {
    return Execute(argc, argv, [&](const Config& config, const detail::Launch& launch) {
      Simulation<Lp, Events...> simulation(launch, config, std::forward<Args>(args)...);
      Drive(simulation.runtime_, [&](const Report& report) { results(simulation, report); });
    });
  }

  // The same for a model of the C API, whose results are the report's.
  int Run(int argc, const char* const* argv, const detail::Model& model);

  // Prints the part of a report that never varies on stdout.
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

// A whole program for a model with no options of its own.
template <class Lp, class... Events>
int Main(int argc, const char* const* argv) {
  return Program().Run<Lp, Events...>(
      argc, argv, [](const auto&, const Report& report) { Program::PrintResult(report); });
}

}  // namespace twcore
