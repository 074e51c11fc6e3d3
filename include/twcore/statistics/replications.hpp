/// @file
/// Running a model with several seeds side by side, from a host program. A Program has the flags
/// `--replications` and `--sweep` for this.
#pragma once

#include <array>
#include <charconv>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <twcore/core/config.hpp>

namespace twcore {

/// The named results of one run.
class Results {
 public:
  /// Sets the result called `name`. One that is not finite does not count in its Estimate.
  template <class Number>
  void Record(std::string_view name, Number value) {
    Set(name, static_cast<double>(value));
  }

  /// Sets a result for each of `values`, called `name[0]`, `name[1]` and so on.
  template <class Number>
  void Record(std::string_view name, const std::vector<Number>& values) {
    for (std::size_t at = 0; at < values.size(); ++at) {
      Record(std::string(name) + '[' + std::to_string(at) + ']', values[at]);
    }
  }

  /// The names and values, in the order in which they were first recorded.
  const std::vector<std::pair<std::string, double>>& Values() const { return values_; }

 private:
  void Set(std::string_view name, double value);

  std::vector<std::pair<std::string, double>> values_;
  std::vector<std::size_t> slots_;  // a hash table of places in `values_`, from 1
};

/// One result's mean over the replications, and its 95% confidence interval by Student's t.
struct Estimate {
  std::string name;     ///< As it was recorded.
  std::uint64_t count;  ///< How many replications gave it a finite value.
  double mean;          ///< NaN if none did.
  double low;           ///< The interval's lower end. NaN if fewer than two did.
  double high;          ///< Its upper end, likewise.
};

/// What RunSweep() finds.
struct SweepResult {
  std::string option;                            ///< What was varied.
  std::vector<std::string> values;               ///< Its values, as text.
  std::vector<std::vector<Estimate>> estimates;  ///< For each of them.

  /// With Config::compare, for each value: its results less those of the first, seed by seed. The
  /// first value's list is empty.
  std::vector<std::vector<Estimate>> differences = {};

  /// All of it as CSV, which `twcore-report` draws. docs/study-files.md has the format.
  std::string Csv() const;
};

/// @cond
namespace detail {

// `run` gets the index of a value.
SweepResult SweepValues(const Config& config, const std::string& option,
                        const std::vector<std::string>& values,
                        const std::function<void(const Config&, std::size_t, Results&)>& run);

}  // namespace detail
/// @endcond

/// Calls `run` once for each of Config::replications seeds, from Config::seed on, and estimates
/// what it records. `run` constructs a Simulation with the Config that it is given, and runs it.
///
/// Up to Config::threads calls go on at once, on different threads, so they must share nothing that
/// they change. With Config::communicator, all its ranks call this, share the seeds and get the
/// whole answer. That does not depend on how many threads or ranks there are.
///
/// Config::precision and Config::runs work as for a Program. So do Config::series and
/// Config::tables, which gather the rows of all runs.
/// @throws ConfigError if `config` names any other file, since each run would write it.
/// @throws What `run` throws for the first seed that fails. An Error then names that seed.
inline std::vector<Estimate> Replicate(const Config& config,
                                       const std::function<void(const Config&, Results&)>& run) {
  const auto once = [&run](const Config& own, std::size_t, Results& results) { run(own, results); };
  return detail::SweepValues(config, "", {""}, once).estimates[0];
}

/// As Replicate(), with the same seeds for each of `values`, which are numbers or texts. It calls
/// `run(config, value, results)`.
template <class Value, class Run>
SweepResult RunSweep(const Config& config, const std::string& option,
                     const std::vector<Value>& values, const Run& run) {
  std::vector<std::string> texts;
  for (const Value& value : values) {
    if constexpr (std::is_same_v<Value, bool>) {
      texts.emplace_back(value ? "true" : "false");
    } else if constexpr (std::is_arithmetic_v<Value>) {
      std::array<char, 64> digits{};
      texts.emplace_back(digits.data(), std::to_chars(digits.data(), &digits.back(), value).ptr);
    } else {
      texts.emplace_back(value);
    }
  }
  return detail::SweepValues(
      config, option, texts,
      [&](const Config& own, std::size_t at, Results& results) { run(own, values[at], results); });
}

}  // namespace twcore
