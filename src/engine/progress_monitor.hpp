#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include <twcore/core/report.hpp>

#include "commit/output/output.hpp"
#include "commit/stop_request.hpp"
#include "platform/cpus/clock.hpp"

namespace twcore {

// Follows a run on the thread that calls Run. It calls the host's progress callback, keeps the
// timeline of the statistics file, and stops the run if its output can no longer be written.
class ProgressMonitor {
 public:
  ProgressMonitor(bool keeps_timeline, CommittedOutput& output, StopRequest& stop)
      : keeps_timeline_(keeps_timeline), output_(output), stop_(stop) {}

  void SetCallback(std::function<void(const Progress&)> callback) {
    callback_ = std::move(callback);
  }

  // The clock counts only the time inside Run. StopClock returns its seconds.
  void StartClock() { started_ = WallSeconds() - seconds_; }
  double Seconds() const { return WallSeconds() - started_; }
  double StopClock() { return seconds_ = Seconds(); }

  // Forgets the time and the samples so far.
  void Restart() {
    timeline_.clear();
    next_callback_ = pending_area_ = sampled_at_ = seconds_ = 0;
  }

  bool IsSampleDue(Ticks now) const { return now >= next_sample_; }
  void AddSample(Progress progress, std::uint64_t pending);

  double MeanPending() const { return pending_area_ / std::max(sampled_at_, 1e-9); }
  const std::vector<Progress>& Timeline() const { return timeline_; }

 private:
  bool keeps_timeline_;
  CommittedOutput& output_;
  StopRequest& stop_;
  std::function<void(const Progress&)> callback_;
  std::vector<Progress> timeline_;
  double timeline_gap_ = 2e-3;
  double next_callback_ = 0;
  Ticks next_sample_ = 0;
  double pending_area_ = 0;  // events times seconds
  double sampled_at_ = 0;
  double started_ = 0;
  double seconds_ = 0;
};

// The progress callback of --check, which is slow. It prints a line on stderr now and then.
std::function<void(const Progress&)> CheckProgress();

}  // namespace twcore
