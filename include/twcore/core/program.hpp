/// @file
/// Running a model as a command-line program.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <twcore/core/config.hpp>
#include <twcore/core/report.hpp>
#include <twcore/core/simulation.hpp>
#include <twcore/statistics/replications.hpp>

namespace twcore {

struct CommandLine;

namespace detail {
template <class T>
concept Number = std::is_arithmetic_v<T> && !std::is_same_v<T, bool> && !std::is_const_v<T>;
}  // namespace detail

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
  /// so it must live until then. A choice outside `range` is bad usage. An option hides the flag
  /// and key of a Setting with the same name.
  void Option(const std::string& name, double& value, const std::string& help, Range range = {});

  /// Adds an option that takes a whole number in `range`.
  void Option(const std::string& name, std::uint64_t& value, const std::string& help,
              Range range = {});

  /// Adds a switch: `--name` turns it on, and `--name=false` off.
  void Option(const std::string& name, bool& value, const std::string& help);

  /// Adds an option that takes one of `choices`, or any text if there are none.
  void Option(const std::string& name, std::string& value, const std::string& help,
              std::vector<std::string> choices = {});

  /// Adds an option of any other arithmetic type. It takes what lies in `range` and fits the type.
  template <detail::Number Number>
  void Option(const std::string& name, Number& value, const std::string& help, Range range) {
    using Limits = std::numeric_limits<Number>;
    using Wide =
        std::conditional_t<std::is_floating_point_v<Number>, double,
                           std::conditional_t<Limits::is_signed, std::int64_t, std::uint64_t>>;
    const auto get = [&value]() -> Wide {
      if constexpr (std::is_same_v<Number, float>) return Widen(value);
      return static_cast<Wide>(value);
    };
    if constexpr (Limits::max_exponent <= std::numeric_limits<double>::max_exponent) {
      range = {std::max(range.least, static_cast<double>(Limits::lowest())),
               std::min(range.most, static_cast<double>(Limits::max()))};
    }
    Bind(name, help, range,
         Binding<Wide>{get, [&value](Wide given) { value = static_cast<Number>(given); }});
  }

  /// The same with no range. It takes 0 or more, or any number if `value` starts out negative.
  template <detail::Number Number>
  void Option(const std::string& name, Number& value, const std::string& help) {
    Option(name, value, help, Range{static_cast<double>(value) < 0 ? -Range{}.most : 0});
  }

  /// Adds an option for an enum, which takes one of the words of `choices`, as in
  /// `{{"fifo", Policy::kFifo}, {"lifo", Policy::kLifo}}`. The default must be among them.
  template <class Enum>
  requires std::is_enum_v<Enum>
  void Option(const std::string& name, Enum& value, const std::string& help,
              const std::vector<std::pair<std::string, std::type_identity_t<Enum>>>& choices) {
    std::vector<std::string> words;
    words.reserve(choices.size());
    for (const auto& choice : choices) words.push_back(choice.first);
    const auto get = [&value, choices] {
      for (const auto& [word, meaning] : choices) {
        if (meaning == value) return word;
      }
      return std::string();
    };
    const auto set = [&value, choices](const std::string& given) {
      for (const auto& [word, meaning] : choices) {
        if (word == given) value = meaning;
      }
    };
    Bind(name, help, std::move(words), {get, set});
  }

  /// Adds an option for a `std::filesystem::path`. The file need not exist.
  template <class Path>
  requires requires(Path& path) { path.replace_extension(); }
  void Option(const std::string& name, Path& value, const std::string& help) {
    Bind(name, help, std::vector<std::string>(),
         {[&value] { return value.string(); },
          [&value](const std::string& given) { value = given; }});
  }

  /// Has Run() call `step` once it has read the options, and before it constructs the LPs. That is
  /// where a model loads its files and builds its Network. Under MPI every rank calls it.
  ///
  /// `step` gets the settings as the user chose them, and may change them. If it assigns
  /// Config::lps, the model has fixed its size, and `--lps` is bad usage. So is a ConfigError that
  /// it throws.
  void OnSetup(std::function<void(Config&)> step);

  /// Reads the options, constructs `Simulation<Lp, Events...>(config, args...)` and runs it. It
  /// then calls `results`, under MPI on rank 0 only, and prints a summary on stderr. That function
  /// has one of two forms, which the type of its second parameter tells apart:
  ///
  /// - `results(simulation, Results& out)` names the run's results, and the program prints them.
  /// - `results(simulation, const Report& report)` prints what it likes.
  ///
  /// With Config::replications, Config::sweep or their kin it makes many runs, each in a copy of
  /// the process, and prints estimates of their results. A function of the second form is then not
  /// called, and the results are what `OnSnapshot` records at the end of each run.
  ///
  /// An error is printed on stderr, not thrown. After a ReportedError, `results` is still called.
  ///
  /// @return The exit code: 0, 1 after an error, 2 after bad usage or any other ConfigError, and
  /// 130 after Ctrl-C or 143 after `SIGTERM`, which stop the run at a committed time.
  template <class Lp, class... Events, class Function, class... Args>
  int Run(int argc, const char* const* argv, Function&& results, Args&&... args) {
    if constexpr (detail::kIsNetwork<Lp>) ExpectNetwork();
    return Execute(argc, argv, [&](const Config& config, const detail::Launch& launch) {
      Simulation<Lp, Events...> simulation(launch, config, std::forward<Args>(args)...);
      if constexpr (std::is_invocable_v<Function&, decltype(simulation)&, const Report&>) {
        Drive(simulation.runtime_, [&](const Report& report) { results(simulation, report); });
      } else {
        static_assert(std::is_invocable_v<Function&, decltype(simulation)&, Results&>,
                      "the function for the results must take (const auto& simulation, "
                      "twcore::Results&) or (const auto& simulation, const twcore::Report&)");
        DriveForResults(simulation.runtime_, [&](Results& out) { results(simulation, out); });
      }
    });
  }

  /// Runs a model of the C API, with PrintResult() for its results. Models call twcore_main().
  int Run(int argc, const char* const* argv, const detail::Model& model);

  /// Prints on stdout why the run stopped, at what simulated time, and after how many committed
  /// events.
  static void PrintResult(const Report& report);

 private:
  friend class UseProgram;

  template <class Value>
  struct Binding {
    std::function<Value()> get;
    std::function<void(const Value&)> set;
  };

  void Bind(const std::string& name, const std::string& help, Range range,
            const Binding<double>& binding);
  void Bind(const std::string& name, const std::string& help, Range range,
            const Binding<std::int64_t>& binding);
  void Bind(const std::string& name, const std::string& help, Range range,
            const Binding<std::uint64_t>& binding);
  void Bind(const std::string& name, const std::string& help, std::vector<std::string> choices,
            const Binding<std::string>& binding);
  static double Widen(float value);  // to the double with the same shortest digits

  void ExpectNetwork();
  void SetUp(const detail::Launch& launch);
  int Execute(int argc, const char* const* argv,
              const std::function<void(const Config&, const detail::Launch&)>& body);
  CommandLine& Flags();
  void Drive(detail::Runtime& runtime, const std::function<void(const Report&)>& results);
  void DriveForResults(detail::Runtime& runtime, const std::function<void(Results&)>& record);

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
