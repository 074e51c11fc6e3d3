#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "platform/cpus/running_mean.hpp"

namespace twcore {

// A moving average of counts. It has no cap, since a large count is not noise.
class SizeMean {
 public:
  void Add(float sample) { mean_ = mean_ < 0 ? sample : mean_ + 0.25F * (sample - mean_); }
  float Get() const { return std::max(mean_, 0.0F); }

 private:
  float mean_ = -1;
};

// Rollbacks per event over the last `kMemory` events or so.
template <std::uint32_t kMemory>
class RollbackRate {
 public:
  void AddRollback() { ++rollbacks_; }
  void AddEvents(std::uint32_t events) {
    events_ += static_cast<float>(events);
    if (events_ > kMemory) {
      events_ /= 2;
      rollbacks_ /= 2;
    }
  }

  // Stays near `prior` until about one rollback's worth of events has been seen.
  float Get(float prior) const { return (rollbacks_ + 1) / (events_ + 1 / prior); }

 private:
  float events_ = 0;
  float rollbacks_ = 0;
};

// The events between checkpoints that minimise  log / x + rollback_rate * event * (x - 1) / 2,
// the cost per event of logs and of coasting forward (Pellegrini, Vitali and Quaglia, eq. 1).
inline std::uint32_t OptimalInterval(float log_cost, float event_cost, float rollback_rate) {
  constexpr float kLongest = 1e6F;
  const float best = std::sqrt(2 * log_cost / std::max(rollback_rate * event_cost, 1e-9F));
  return static_cast<std::uint32_t>(std::clamp(best + 0.5F, 1.0F, kLongest));
}

}  // namespace twcore
