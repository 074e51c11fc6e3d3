#pragma once

#include <algorithm>

#include "platform/clock.hpp"

namespace twcore {

// Decides when a worker has waited enough to ask for another's LPs. Moving LPs costs cache misses,
// so short or rare waits are put up with: they fill a bucket that leaks while the worker works.
class Hunger {
 public:
  void Waited(Ticks ticks) {
    starved_ = std::min(starved_ + ticks, 4 * patience_);
    Blend(ticks, 1);
  }

  void Worked(Ticks ticks) {
    starved_ = std::max<Ticks>(starved_ - ticks / 32, 0);
    Blend(ticks, 0);
  }

  void Fed() { starved_ = std::max<Ticks>(starved_ - patience_, 0); }

  // The share of its recent time that it spent waiting, or 0 while it asks for nothing.
  float Level() const { return starved_ < patience_ ? 0 : idle_share_; }

 private:
  void Blend(Ticks ticks, float idle) {
    const auto span = static_cast<float>(ticks);
    idle_share_ += (idle - idle_share_) * span / (span + 16 * static_cast<float>(patience_));
  }

  Ticks patience_ = Microseconds(100);
  Ticks starved_ = 0;
  float idle_share_ = 0;
};

}  // namespace twcore
