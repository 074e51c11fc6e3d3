#include "schedule/window.hpp"

#include <algorithm>
#include <cmath>

namespace twcore {
namespace {

constexpr double kStep = 1.5;
constexpr double kEpochSeconds = 2e-3;
constexpr double kEpochWindows = 4;
constexpr double kEpochEvents = 64;

}  // namespace

WindowClimber::WindowClimber(Time pinned, LpId lps, unsigned workers)
    : pinned_(pinned), lps_(static_cast<double>(lps)), workers_(workers), step_(kStep) {
  Use(0);
}

void WindowClimber::Observe(const Reading& reading) {
  const auto processed = static_cast<double>(reading.processed - epoch_.processed);
  const double net = processed - static_cast<double>(reading.undone - epoch_.undone);
  const double seconds = reading.seconds - epoch_.seconds;
  const Time advance = reading.front - epoch_.front;
  if (processed < kEpochEvents || !std::isfinite(advance)) return;

  const bool settling = phase_ == Phase::kStart || phase_ == Phase::kRamp;
  const bool complete = advance > (settling ? 1 : kEpochWindows) * pace_.window &&
                        seconds >= (settling ? kEpochSeconds / 16 : kEpochSeconds);
  // A window that is far too wide may take very long to finish even once.
  const bool runaway = seconds >= kEpochSeconds && pace_.window > 0 &&
                       (processed > 4 * std::max(net, lps_ / 4) || net > 1024 * (lps_ + 1024));
  if (!complete && !runaway) return;

  epoch_ = reading;
  if (complete && net > 0) spacing_ = advance / net;
  if (runaway) {
    best_ = pace_.window / 2;
    phase_ = Phase::kBefore;
    Use(best_);
  } else {
    Climb(net / seconds, net / processed);
  }
}

void WindowClimber::Climb(double rate, double efficiency) {
  // In events per window: enough for long batches, few enough to bound what is uncommitted.
  const Time widest = spacing_ * std::min(64 * lps_, 4 * lps_ + 65536);
  const Time narrowest = spacing_ / 4;
  switch (phase_) {
    case Phase::kStart:
      best_ = spacing_ * std::max(lps_ / 32, 1.0);
      phase_ = Phase::kRamp;
      break;
    case Phase::kRamp:
      if (efficiency > 0.99 && best_ * 2 < widest && rate > 0.6 * before_) {
        best_ *= 2;
      } else {
        phase_ = Phase::kBefore;
      }
      before_ = rate;
      break;
    case Phase::kTrial:
      trial_ = rate;
      phase_ = Phase::kAfter;
      break;
    case Phase::kAfter:
      phase_ = Phase::kBefore;
      if (trial_ > 1.01 * (before_ + rate) / 2) {
        best_ *= step_;
        failures_ = 0;
        break;
      }
      step_ = 1 / step_;
      rest_ = std::min(++failures_ / 2, 8U);
      [[fallthrough]];
    case Phase::kBefore:
      before_ = rate;
      if (efficiency < 0.5) step_ = 1 / kStep;
      if (rest_ == 0) {
        phase_ = Phase::kTrial;
      } else {
        --rest_;
      }
      break;
  }
  best_ = std::clamp(best_, narrowest, widest);
  Use(phase_ == Phase::kTrial ? best_ * step_ : best_);
}

void WindowClimber::Use(Time window) {
  pace_.window = pinned_ == kAutoWindow ? window : pinned_;
  // With a narrow window, a lead of some events keeps workers from waiting after each one.
  const double least_events = std::min(16 * workers_, lps_ / 8);
  pace_.lead = std::max(pace_.window / 2, spacing_ * least_events);
}

}  // namespace twcore
