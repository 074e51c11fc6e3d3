#include "experiment/estimates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_map>

#include "commit/output/csv.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

// Version 1 names its one option in each row. Version 2 has a column for each option.
constexpr int kSweepFormatVersion = 1;
constexpr int kGridFormatVersion = 2;

constexpr std::array<std::string_view, 11> kSweepColumns{
    "option", "value",   "result",     "replications",   "mean",           "low",
    "high",   "version", "difference", "difference_low", "difference_high"};

std::string IntervalCells(const Estimate& estimate) {
  const auto cell = [](double number) {
    return std::isnan(number) ? "" : fmt::format("{}", number);
  };
  return cell(estimate.mean) + ',' + cell(estimate.low) + ',' + cell(estimate.high);
}

std::string SweepHeader(const std::vector<std::string>& options, bool compares) {
  std::string text = options.size() == 1 ? "option,value," : "";
  for (std::size_t at = 0; options.size() != 1 && at < options.size(); ++at) {
    const bool is_taken = std::ranges::count(kSweepColumns, Lowercase(options[at])) != 0;
    text += CsvText(is_taken ? "option " + options[at] : options[at]) + ',';
  }
  return text + "result,replications,mean,low,high,version" +
         (compares ? ",difference,difference_low,difference_high\n" : "\n");
}

}  // namespace

double RelativeWidth(const Estimate& estimate) {
  if (estimate.count < 2) return estimate.count == 0 ? 0 : kNever;
  const double half = estimate.high - estimate.mean;
  if (half == 0) return 0;
  return estimate.mean == 0 || std::isnan(half) ? kNever : half / std::fabs(estimate.mean);
}

std::string ResultsText(const Results& results) {
  std::string text;
  for (const auto& [name, value] : results.Values()) {
    text += std::isnan(value) ? name + ": no value\n" : fmt::format("{}: {}\n", name, value);
  }
  return text;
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

std::string Findings::Csv() const {
  const bool has_one_option = options.size() == 1;
  std::string text = SweepHeader(options, !differences.empty());
  for (std::size_t at = 0; at < values.size(); ++at) {
    std::string scenario = has_one_option ? CsvText(options[0]) + ',' : "";
    for (const std::string& value : values[at]) scenario += CsvValue(value) + ',';
    std::unordered_map<std::string_view, std::string> compared;
    if (!differences.empty()) {
      for (const Estimate& one : differences.at(at)) compared[one.name] = IntervalCells(one);
    }
    for (const Estimate& one : estimates.at(at)) {
      text +=
          fmt::format("{}{},{},{},{}", scenario, CsvText(one.name), one.count, IntervalCells(one),
                      has_one_option ? kSweepFormatVersion : kGridFormatVersion);
      if (!differences.empty()) text += ',' + compared.try_emplace(one.name, ",,").first->second;
      text += '\n';
    }
  }
  return text;
}

std::string SweepResult::Csv() const {
  Findings findings{{option}, {}, estimates, differences};
  for (const std::string& value : values) findings.values.push_back({value});
  return findings.Csv();
}

}  // namespace twcore
