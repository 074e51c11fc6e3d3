#include "engine/windows/lookahead.hpp"

#include <algorithm>

namespace twcore {
namespace {

// So many sends far below the lookahead in one period are no outliers.
constexpr std::uint64_t kMostOutliers = 4;

}  // namespace

void Lookahead::Observe(Time least, std::uint64_t events) {
  least_[0] = std::min(least_[0], least);
  if (least < delay_) {
    const bool is_outlier = is_trusted_ && delay_ != kNever && 2 * least < delay_;
    if (!is_outlier) {
      delay_ = least;
    } else if (++outliers_ > kMostOutliers) {
      Distrust();
    }
  }
  events_ += events;
  if (events_ < period_) return;
  if (least_[0] > 2 * delay_ && least_[0] != kNever) delay_ = std::min(least_[0], most_);
  is_trusted_ = true;
  least_ = {kNever, least_[0]};
  outliers_ = events_ = 0;
}

void Lookahead::Distrust() {
  constexpr std::uint64_t kLongestPeriod = kFirstPeriod << 16;
  delay_ = std::min({delay_, least_[0], least_[1]});
  is_trusted_ = false;
  period_ = std::min(4 * period_, kLongestPeriod);
}

}  // namespace twcore
