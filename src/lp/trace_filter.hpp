#pragma once

#include <utility>
#include <vector>

#include <twcore/core/config.hpp>

namespace twcore {

// Which events go in the trace.
class TraceFilter {
 public:
  // Throws ConfigError.
  explicit TraceFilter(const Config& config);

  bool Takes(LpId lp, Time time) const;

 private:
  using Range = std::pair<LpId, LpId>;  // the first LP and the last

  Time from_;
  Time until_;
  std::vector<Range> lps_;  // ascending and disjoint
};

}  // namespace twcore
