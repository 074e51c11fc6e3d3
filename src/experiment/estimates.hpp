#pragma once

#include <span>
#include <string>
#include <vector>

#include <twcore/replications.hpp>

namespace twcore {

// One for each name, in the order in which they first appear.
std::vector<Estimate> EstimatesOf(std::span<const Results> replications);

// A line for each, as a program prints them.
std::string EstimatesText(const std::vector<Estimate>& estimates, std::uint64_t replications);

}  // namespace twcore
