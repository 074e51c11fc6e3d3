#pragma once

#include <algorithm>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include <twcore/core/types.hpp>

#include "platform/cpus/clock.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// Says when a snapshot is due by the wall clock or on the host's request. SnapshotSchedule has
// those that fall on simulated times. Any thread may call it.
class SnapshotTrigger {
 public:
  explicit SnapshotTrigger(double period) : period_(period) {}  // in seconds; may be infinite

  // In WallSeconds; may be infinite.
  double DueAt() const {
    return std::min(period_due_.load(std::memory_order_relaxed),
                    requested_at_.load(std::memory_order_relaxed));
  }
  bool IsDue() const { return DueAt() != kNever && DueAt() <= WallSeconds(); }

  // As a snapshot starts: when it was due, or nothing if it is not.
  std::optional<double> TakeDue();

  // Also as a snapshot ends, so that one that outlasts the period cannot stall the run.
  void StartPeriod() { period_due_.store(WallSeconds() + period_, std::memory_order_relaxed); }

  // Makes one due at once, and calls each `interrupt`, which tells a running worker.
  void Request();
  void AddInterrupt(const void* owner, std::function<void()> interrupt);
  void RemoveInterrupt(const void* owner);

 private:
  Atomic<double> period_due_{kNever};
  Atomic<double> requested_at_{kNever};
  double period_;
  std::mutex interrupts_mutex_;
  std::vector<std::pair<const void*, std::function<void()>>> interrupts_;
};

}  // namespace twcore
