#include "experiment/estimates.hpp"

#include <fmt/format.h>
#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <cmath>

#include <twcore/statistics.hpp>

#include "commit/csv.hpp"

namespace twcore {
namespace {

constexpr int kSweepFormatVersion = 1;

double HalfWidthOf(const Tally& tally) {
  if (tally.Count() < 2) return std::nan("");
  namespace policies = boost::math::policies;
  using Student =
      boost::math::students_t_distribution<double,
                                           policies::policy<policies::promote_double<false>>>;
  const auto count = static_cast<double>(tally.Count());
  // Rounded, so that another version of Boost or another processor gives the same digits.
  const double factor = std::round(quantile(Student(count - 1), 0.975) * 1e9) / 1e9;
  return factor * std::sqrt(tally.Variance() / count);
}

std::string CsvNumber(double number) { return std::isnan(number) ? "" : fmt::format("{}", number); }

// A negative number starts like a formula, but is none.
std::string CsvValue(const std::string& value) {
  double number = 0;
  const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), number);
  const bool is_number = error == std::errc() && *end == 0 && std::isfinite(number);
  return is_number ? value : CsvText(value);
}

}  // namespace

std::vector<Estimate> EstimatesOf(std::span<const Results> replications) {
  std::vector<std::pair<std::string, Tally>> tallies;
  for (const Results& results : replications) {
    for (const auto& [name, value] : results.Values()) {
      auto tally = std::ranges::find(tallies, name, &std::pair<std::string, Tally>::first);
      if (tally == tallies.end()) tally = tallies.emplace(tally, name, Tally());
      if (std::isfinite(value)) tally->second.Add(value);
    }
  }
  std::vector<Estimate> estimates;
  for (const auto& [name, tally] : tallies) {
    const double half = HalfWidthOf(tally);
    estimates.push_back(
        {name, tally.Count(), tally.Mean(), tally.Mean() - half, tally.Mean() + half});
  }
  return estimates;
}

std::string EstimatesText(const std::vector<Estimate>& estimates, std::uint64_t replications) {
  std::string text = fmt::format("replications: {}\n", replications);
  for (const auto& [name, count, mean, low, high] : estimates) {
    text += count == 0 ? name + ": no value" : fmt::format("{}: {:.8g}", name, mean);
    if (count > 1) {
      text += fmt::format(" +- {:.3g} (95% interval {:.8g} to {:.8g})", high - mean, low, high);
    }
    if (count != 0 && count != replications) text += fmt::format(", from {} of the runs", count);
    text += '\n';
  }
  return text;
}

std::string SweepResult::Csv() const {
  std::string text = "option,value,result,replications,mean,low,high,version\n";
  for (std::size_t at = 0; at < values.size(); ++at) {
    for (const auto& [name, count, mean, low, high] : estimates.at(at)) {
      text += fmt::format("{},{},{},{},{},{},{},{}\n", CsvText(option), CsvValue(values[at]),
                          CsvText(name), count, CsvNumber(mean), CsvNumber(low), CsvNumber(high),
                          kSweepFormatVersion);
    }
  }
  return text;
}

}  // namespace twcore
