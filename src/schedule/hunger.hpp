#pragma once

#include <algorithm>
#include <cstddef>

#include "platform/clock.hpp"

namespace twcore {

// What a worker asks of the slowest one.
struct Appetite {
  float hunger = 0;  // see Hunger; 0 unless it is waiting
  bool is_waiting = false;
  bool is_ahead = false;  // and likely to wait soon

  void Merge(const Appetite& other) {
    hunger = std::max(hunger, other.hunger);
    is_waiting |= other.is_waiting;
    is_ahead |= other.is_ahead;
  }
};

// The share of its last few milliseconds that a worker spent waiting. Moving LPs costs cache
// misses, so only a lasting difference between two workers moves any, unless events are slow.
class Hunger {
 public:
  // Moving LPs sorts through the pending events, so with many a difference must last longer.
  void NotePending(std::size_t events) {
    constexpr float kMicrosecondsPerEvent = 0.25F;
    memory_ =
        std::max(kLeastMemory, kMicrosecondsPerEvent * static_cast<float>(events)) * microsecond_;
  }

  void Waited(Ticks ticks) { Blend(ticks, 1); }
  void Worked(Ticks ticks) { Blend(ticks, 0); }

  // What it measured no longer holds, and acting on it again would overshoot.
  void Fed() { level_ = 0; }

  float Level() const { return level_; }

  // The share of its load that this worker, as the slowest, gives away. Beside slow events a move
  // is cheap, so then any wait counts, and even one that is only likely.
  float ShareFor(const Appetite& others, bool has_slow_events) const {
    if (others.hunger - level_ > kTolerance) return (others.hunger - level_) / 2;
    if (!has_slow_events) return 0;
    return others.is_waiting ? 2 * kNudge : others.is_ahead ? kNudge : 0;
  }

 private:
  static constexpr float kTolerance = 0.08F;
  // A larger share ends a wait sooner, and overshoots further.
  static constexpr float kNudge = 0.075F;
  static constexpr float kLeastMemory = 2000;  // microseconds

  void Blend(Ticks ticks, float waiting) {
    const auto span = static_cast<float>(ticks);
    level_ += (waiting - level_) * span / (span + memory_);
  }

  float microsecond_ = static_cast<float>(TicksPerMicrosecond());
  float memory_ = kLeastMemory * microsecond_;
  float level_ = 0;
};

}  // namespace twcore
