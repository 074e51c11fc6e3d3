#pragma once

#include <algorithm>

namespace twcore {

// A moving average of times. Samples are capped, so that one stretched by an interrupt or a page
// fault has little effect.
class RunningMean {
 public:
  void Add(float sample) {
    mean_ = mean_ == 0 ? sample : mean_ + 0.25F * (std::min(sample, 8 * mean_) - mean_);
  }
  float Get() const { return mean_; }

 private:
  float mean_ = 0;
};

}  // namespace twcore
