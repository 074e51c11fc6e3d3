#pragma once

#include "platform/clock.hpp"

namespace twcore {

// The share of its last few milliseconds that a worker spent waiting. Moving LPs costs cache
// misses, so only a lasting difference between two workers moves any.
class Hunger {
 public:
  static constexpr float kTolerance = 0.1F;

  void Waited(Ticks ticks) { Blend(ticks, 1); }
  void Worked(Ticks ticks) { Blend(ticks, 0); }

  // What it measured no longer holds, and acting on it again would overshoot.
  void Fed() { level_ = 0; }

  float Level() const { return level_; }

 private:
  void Blend(Ticks ticks, float waiting) {
    const auto span = static_cast<float>(ticks);
    level_ += (waiting - level_) * span / (span + memory_);
  }

  float memory_ = static_cast<float>(Microseconds(2000));
  float level_ = 0;
};

}  // namespace twcore
