#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#include <twcore/core/types.hpp>

#include "platform/cpus/clock.hpp"
#include "platform/signals/alarm.hpp"

namespace twcore {

// Something to do during a run, some wall-clock seconds after it was last done.
class PeriodicTask {
 public:
  PeriodicTask() = default;
  PeriodicTask(double seconds, std::function<void()> task)
      : seconds_(seconds), task_(std::move(task)) {}

  bool Exists() const { return seconds_ != kNever; }
  Ticks DueAt() const { return due_; }
  bool IsDue() const { return ReadTicks() >= due_; }

  void StartIfIdle() {
    if (Exists() && due_ == kNotDue) Start();
  }

  void Run() {
    const Alarm::Silence silence;
    task_();
    Start();
  }

 private:
  static constexpr Ticks kNotDue = std::numeric_limits<Ticks>::max();
  static constexpr double kLongest = 1e8;  // seconds; more would overflow the clock

  void Start() { due_ = ReadTicks() + Microseconds(1e6 * std::min(seconds_, kLongest)); }

  double seconds_ = kNever;
  std::function<void()> task_;
  Ticks due_ = kNotDue;
};

}  // namespace twcore
