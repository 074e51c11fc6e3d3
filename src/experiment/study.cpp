#include "experiment/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <twcore/core/error.hpp>
#include <twcore/detail/hash.hpp>

#include "settings/settings.hpp"

namespace twcore {
namespace {

// The results of all stay in memory, at 100 bytes or more for each.
constexpr double kMostRuns = 1e8;

constexpr std::uint64_t kMostSeedsForPrecision = 1000;  // unless the user says

// Files of runs hold the result, so the text that is hashed must never change.
std::uint64_t FingerprintOf(Config config, std::string text,
                            const std::vector<std::string>& varied) {
  constexpr std::array<std::string_view, 5> kSettings{"lps", "end", "ties", "snapshot-every",
                                                      "sum-order"};
  const std::vector<Option> settings = SettingsOf(config);
  for (const std::string_view name : kSettings) {
    if (std::ranges::count(varied, name) != 0) continue;
    text += std::ranges::find(settings, name, &Option::name)->Line();
  }
  return detail::HashOf(text) % 1'000'000'000'000'000;
}

}  // namespace

Study::Study(std::vector<Factor> factors, const Config& config, const std::string& model)
    : factors_(std::move(factors)), seeds_(config.replications), first_seed_(config.seed) {
  if (seeds_ == 0) seeds_ = config.precision != 0 ? kMostSeedsForPrecision : 1;
  double scenarios = 1;
  for (const Factor& factor : factors_) {
    options_.insert(options_.end(), factor.options.begin(), factor.options.end());
    scenarios *= static_cast<double>(factor.levels.size());
  }
  if (const double runs = scenarios * static_cast<double>(seeds_); runs > kMostRuns) {
    throw ConfigError(
        fmt::format("too many runs: {:.0f} scenarios with {} replications each make {:.0f}, and "
                    "the most is 100 million",
                    scenarios, seeds_, runs));
  }
  scenarios_ = static_cast<std::uint64_t>(scenarios);
  fingerprint_ = FingerprintOf(config, model, options_);
}

std::vector<std::string> Study::ValuesOf(std::uint64_t scenario) const {
  std::vector<std::string> values;
  for (auto factor = factors_.rbegin(); factor != factors_.rend(); ++factor) {
    const std::vector<std::string>& level = factor->levels[scenario % factor->levels.size()];
    values.insert(values.begin(), level.begin(), level.end());
    scenario /= factor->levels.size();
  }
  return values;
}

std::string Study::Describe(std::uint64_t job) const {
  const std::vector<std::string> values = ValuesOf(ScenarioOf(job));
  std::string text;
  for (std::size_t at = 0; at < values.size(); ++at) {
    text +=
        fmt::format("{} {}{}", options_[at], values[at], at + 1 < values.size() ? ", " : " and ");
  }
  return fmt::format("{}seed {}", text, SeedOf(job));
}

}  // namespace twcore
