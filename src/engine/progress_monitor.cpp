#include "engine/progress_monitor.hpp"

#include <cinttypes>
#include <cstdio>
#include <fstream>

#include "commit/sample.hpp"
#include "platform/memory/virtual_memory.hpp"
#include "platform/signals/alarm.hpp"

namespace twcore {
namespace {

constexpr double kCallbackGap = 0.1;  // seconds
constexpr std::size_t kMostTimelinePoints = 256;

std::uint64_t ResidentBytes() {
  std::uint64_t size = 0;
  std::uint64_t resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * SystemPageBytes();
}

}  // namespace

void ProgressMonitor::AddSample(Progress progress, std::uint64_t pending) {
  progress.seconds = WallSeconds() - started_;
  pending_area_ += static_cast<double>(pending) *
                   (progress.seconds - std::exchange(sampled_at_, progress.seconds));
  if (progress.processed != 0) {
    progress.efficiency =
        static_cast<double>(progress.events) / static_cast<double>(progress.processed);
  }
  if (keeps_timeline_ &&
      (timeline_.empty() || progress.seconds >= timeline_.back().seconds + timeline_gap_)) {
    progress.memory_bytes = ResidentBytes();
    timeline_.push_back(progress);
    if (timeline_.size() == kMostTimelinePoints) {
      KeepEveryOther(timeline_);
      timeline_gap_ *= 2;
    }
  }
  output_.File().FlushWritten();  // so that a run that is killed leaves it
  output_.Tables().Flush();
  if (output_.File().Failure()) stop_.Request();
  next_sample_ =
      ReadTicks() +
      Microseconds(1e6 * (keeps_timeline_ ? std::min(timeline_gap_, kCallbackGap) : kCallbackGap));
  if (!callback_ || progress.seconds < next_callback_) return;
  next_callback_ = progress.seconds + 0.9 * kCallbackGap;
  const Alarm::Silence silence;
  callback_(progress);
}

std::function<void(const Progress&)> CheckProgress() {
  return [next = 1.0](const Progress& progress) mutable {
    constexpr double kLongestGap = 30;
    if (progress.seconds < next) return;
    next = progress.seconds + std::min(progress.seconds, kLongestGap);
    std::fprintf(stderr, "check: %" PRIu64 " events keep the rules, up to time %g\n",
                 progress.events, progress.gvt);
  };
}

}  // namespace twcore
