#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/windows/window_planner.hpp"
#include "platform/cpus/backoff.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// Where the workers meet between two steps of safe windows. Their reports are merged up a tree to
// worker 0, which publishes the next plan. No two workers write one cache line.
//
// Invariant: a plan or report is rewritten only after all its readers have gone on to write
// something that its writer has read.
class WindowBarrier {
 public:
  WindowBarrier(unsigned workers, Backoff backoff) : backoff_(backoff), seats_(workers) {}

  // Adds to `report` those of the workers below this one. For worker 0 that is all of them. False
  // if the run is aborted.
  bool Gather(unsigned worker, std::uint64_t step, WindowReport& report) {
    const std::size_t first = std::size_t{worker} * kFanIn + 1;
    for (std::size_t child = first; child < std::min(first + kFanIn, seats_.size()); ++child) {
      if (!Await(seats_[child].step, step)) return false;
      NoteRead(&seats_[child].report, sizeof(WindowReport));
      report.Merge(seats_[child].report);
    }
    if (worker == 0) return true;
    KeepInStep();
    seats_[worker].report = report;
    NoteWrite(&seats_[worker].report, sizeof(WindowReport));
    seats_[worker].step.store(step, std::memory_order_release);
    return true;
  }

  void Publish(const WindowPlan& plan, std::uint64_t step) {
    KeepInStep();
    plan_ = plan;
    planned_.store(step, std::memory_order_release);
  }

  // Nothing if the run is aborted.
  std::optional<WindowPlan> AwaitPlan(std::uint64_t step) const {
    return Await(planned_, step) ? std::optional(plan_) : std::nullopt;
  }

  // Makes every worker leave at once, when one cannot go on.
  void Abort() { aborted_.store(true, std::memory_order_relaxed); }

 private:
  // A wider tree has fewer levels, but more reports to read one after the other on each.
  static constexpr std::size_t kFanIn = 6;

  struct alignas(kFalseSharingRange) Seat {
    Atomic<std::uint64_t> step{0};
    WindowReport report;
  };

  bool Await(const Atomic<std::uint64_t>& counter, std::uint64_t step) const {
    KeepInStep();
    if (counter.load(std::memory_order_acquire) == step) return true;
    for (const Ticks start = ReadTicks(); counter.load(std::memory_order_acquire) != step;) {
      if (aborted_.load(std::memory_order_relaxed)) return false;
      backoff_.Pause(ReadTicks() - start);
    }
    return true;
  }

  Backoff backoff_;
  std::vector<Seat> seats_;
  Atomic<bool> aborted_{false};
  alignas(kFalseSharingRange) Atomic<std::uint64_t> planned_{0};
  WindowPlan plan_;
};

}  // namespace twcore
