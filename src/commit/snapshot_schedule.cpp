#include "commit/snapshot_schedule.hpp"

#include <algorithm>
#include <cmath>

#include "events/event.hpp"

namespace twcore {

SnapshotSchedule::SnapshotSchedule(LpId lps, Time period, Time now, Time next_event)
    : lps_(lps), period_(period), multiple_(std::floor(now / period)), mark_(now) {
  period == kNever ? PlaceMarkAfter(next_event) : NextMultiple();
}

void SnapshotSchedule::NextMultiple() { mark_ = std::max(++multiple_ * period_, JustAfter(mark_)); }

bool SnapshotSchedule::Pass(std::uint64_t committed_events, Time next_event) {
  if (period_ != kNever) {
    NextMultiple();
    return true;
  }
  const std::uint64_t wanted = std::clamp(committed_events / 8, lps_, 64 * lps_ + 65536);
  const std::uint64_t seen = committed_events - events_at_mark_;
  if (seen < wanted / 2 + 1) step_ *= 2;
  if (seen > wanted * 2) step_ /= 2;
  events_at_mark_ = committed_events;
  PlaceMarkAfter(next_event);

  if (committed_events - events_at_snapshot_ < lps_) return false;
  events_at_snapshot_ = committed_events;
  return true;
}

// Steps are powers of two, so that marks are round numbers. The first event sets their scale.
void SnapshotSchedule::PlaceMarkAfter(Time event) {
  mark_ = JustAfter(event);
  if (event == 0 || event == kNever) return;
  const Time scale = std::exp2(std::floor(std::log2(event)));
  step_ = step_ == 0 ? scale : std::min(step_, scale);
  mark_ = std::max(mark_, (std::floor(event / step_) + 1) * step_);
}

}  // namespace twcore
