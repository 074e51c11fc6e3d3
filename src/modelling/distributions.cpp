#include <twcore/statistics/distributions.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>
#include <utility>

namespace twcore {
namespace {

bool AreAmounts(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return value >= 0 && value < kNever; });
}

// The place of the last that is not above `value`. The first is not.
std::size_t LastUpTo(const std::vector<double>& rising, double value) {
  return static_cast<std::size_t>(std::ranges::upper_bound(rising, value) - rising.begin()) - 1;
}

}  // namespace

// Each slot that is short of its share is filled up from one that has too much.
WeightedChoice::WeightedChoice(const std::vector<double>& weights) {
  const auto heaviest = std::ranges::max_element(weights);
  if (weights.empty() || !AreAmounts(weights) || *heaviest == 0) {
    throw std::domain_error("a WeightedChoice needs finite weights of 0 or more, and one above 0");
  }
  double total = 0;  // in units of the heaviest, so that it cannot overflow
  for (const double weight : weights) total += weight / *heaviest;
  std::vector<std::size_t> light;
  std::vector<std::size_t> heavy;
  slots_.reserve(weights.size());
  for (const double weight : weights) {
    const double share = weight / *heaviest / total * static_cast<double>(weights.size());
    (share < 1 ? light : heavy).push_back(slots_.size());
    // That alias stays only where rounding leaves a slot a hair short.
    slots_.push_back({share, static_cast<std::uint64_t>(heaviest - weights.begin())});
  }
  while (!light.empty() && !heavy.empty()) {
    Slot& filled = slots_[light.back()];
    Slot& giver = slots_[heavy.back()];
    light.pop_back();
    filled.alias = heavy.back();
    giver.share = (giver.share + filled.share) - 1;
    if (giver.share >= 1) continue;
    light.push_back(heavy.back());
    heavy.pop_back();
  }
}

Empirical::Empirical(std::vector<double> observations) : sorted_(std::move(observations)) {
  if (sorted_.empty() ||
      !std::ranges::all_of(sorted_, [](double value) { return std::isfinite(value); })) {
    throw std::domain_error("an Empirical needs observations, and all must be finite");
  }
  std::ranges::sort(sorted_);
}

ArrivalRates::ArrivalRates(std::vector<Time> starts, std::vector<double> rates, Time period)
    : starts_(std::move(starts)), rates_(std::move(rates)), period_(period) {
  if (starts_.empty() || starts_.size() != rates_.size()) {
    throw std::domain_error("ArrivalRates needs one rate or more, and a start for each");
  }
  if (!AreAmounts(rates_)) throw std::domain_error("ArrivalRates needs finite rates of 0 or more");
  if (!AreAmounts(starts_) || !(starts_.back() < period) ||
      std::ranges::adjacent_find(starts_, std::greater_equal()) != starts_.end()) {
    throw std::domain_error(
        "ArrivalRates needs starts that rise from 0 or more, and stay below the period");
  }
  if (starts_[0] > 0) {
    starts_.insert(starts_.begin(), 0);
    rates_.insert(rates_.begin(), period == kNever ? 0 : rates_.back());
  }
  expected_.push_back(0);
  for (std::size_t at = 0; at < rates_.size(); ++at) {
    const Time end = at + 1 < starts_.size() ? starts_[at + 1] : period;
    expected_.push_back(expected_.back() +
                        (rates_[at] == 0 ? 0 : rates_[at] * (end - starts_[at])));
  }
}

Time ArrivalRates::After(Time now, double arrivals) const {
  if (!(now >= 0)) throw std::domain_error("ArrivalRates needs a time of 0 or more");
  const double in_period = expected_.back();
  if (now == kNever || in_period == 0) return kNever;
  const Time phase = std::fmod(now, period_);
  Time period_start = now - phase;
  std::size_t at = LastUpTo(starts_, phase);
  double target = expected_[at] + rates_[at] * (phase - starts_[at]) + arrivals;
  if (target >= in_period) {
    if (period_ == kNever) return kNever;
    const double rest = std::fmod(target, in_period);
    period_start += std::round((target - rest) / in_period) * period_;
    target = rest;
  }
  at = LastUpTo(expected_, target);  // its rate is above 0, since the next entry is greater
  return std::max(now, period_start + starts_[at] + (target - expected_[at]) / rates_[at]);
}

}  // namespace twcore
