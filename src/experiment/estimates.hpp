// What a study finds, and how that is printed. docs/study-files.md has the formats.
#pragma once

#include <string>
#include <vector>

#include <twcore/statistics/replications.hpp>

namespace twcore {

// The lists have an entry for each scenario that has been run.
struct Findings {
  std::vector<std::string> options;
  std::vector<std::vector<std::string>> values;
  std::vector<std::vector<Estimate>> estimates;
  std::vector<std::vector<Estimate>> differences;  // none at all, unless they were asked for

  std::string Csv() const;
};

// How far the interval reaches to either side, as a share of the mean. It is 0 for a result that no
// run has a value for, and infinite if only one has.
double RelativeWidth(const Estimate& estimate);

// A line for each, as a program prints them.
std::string EstimatesText(const std::vector<Estimate>& estimates, std::uint64_t replications);
std::string ResultsText(const Results& results);

}  // namespace twcore
