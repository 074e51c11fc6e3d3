#include "commit/snapshot_schedule.hpp"

#include <algorithm>
#include <cmath>

#include "events/event.hpp"

namespace twcore {
namespace {

std::uint64_t LongestGap(std::uint64_t lps) { return 64 * lps + 65536; }

Time PowerOfTwoBelow(Time time) { return std::exp2(std::floor(std::log2(time))); }

}  // namespace

SnapshotSchedule::SnapshotSchedule(LpId lps, Time period, Time now, Time next_event,
                                   std::uint64_t committed_events)
    : lps_(lps),
      period_(period),
      multiple_(std::floor(now / period)),
      mark_(now),
      events_at_start_(committed_events) {
  period == kNever ? PlaceMarkAfter(next_event) : NextMultiple();
}

void SnapshotSchedule::Write(ByteWriter& out) const {
  for (const double number : {period_, multiple_, step_, mark_, first_event_}) out.Put(number);
  for (const std::uint64_t count : {events_at_start_, events_at_mark_, events_at_snapshot_}) {
    out.Put(count);
  }
}

std::optional<SnapshotSchedule> SnapshotSchedule::Read(ByteReader& in, LpId lps, Time period,
                                                       Time now) {
  SnapshotSchedule own(lps, period, now, kNever, 0);
  for (double* number : {&own.period_, &own.multiple_, &own.step_, &own.mark_, &own.first_event_}) {
    *number = in.Get<double>();
    if (!(*number >= 0)) throw std::out_of_range("the snapshot schedule has an impossible time");
  }
  for (auto* count : {&own.events_at_start_, &own.events_at_mark_, &own.events_at_snapshot_}) {
    *count = in.Get<std::uint64_t>();
  }
  if (own.mark_ < now) throw std::out_of_range("the next snapshot is in the past");
  return own.period_ == period ? std::optional(own) : std::nullopt;
}

void SnapshotSchedule::NextMultiple() { mark_ = std::max(++multiple_ * period_, JustAfter(mark_)); }

std::uint64_t SnapshotSchedule::Wanted(std::uint64_t committed_events) const {
  return std::clamp(committed_events / 8, lps_, LongestGap(lps_));
}

// A step is halved only once it holds twice what is wanted, so that much is no surprise.
std::uint64_t SnapshotSchedule::MostEvents() const {
  if (period_ != kNever) return ~std::uint64_t{0};
  const std::uint64_t start = std::max(events_at_mark_, events_at_start_);
  return start + std::max(LongestGap(lps_), 2 * Wanted(start + LongestGap(lps_))) * 9 / 8;
}

bool SnapshotSchedule::Pass(std::uint64_t committed_events, Time now, Time next_event) {
  if (period_ != kNever) {
    NextMultiple();
    return true;
  }
  const std::uint64_t wanted = Wanted(committed_events);
  const std::uint64_t seen = committed_events - events_at_mark_;
  if (now < mark_) {
    const Time span =
        (now - first_event_) * static_cast<double>(wanted) / static_cast<double>(seen);
    step_ = PowerOfTwoBelow(std::max(span, JustAfter(now) - now));
  } else if (seen < wanted / 2 + 1) {
    step_ *= 2;
  } else if (seen > wanted * 2) {
    step_ /= 2;
  }
  events_at_mark_ = committed_events;
  PlaceMarkAfter(next_event);

  if (committed_events - events_at_snapshot_ < lps_) return false;
  events_at_snapshot_ = committed_events;
  return true;
}

// Steps are powers of two, so that marks are round numbers. The first event sets their scale.
void SnapshotSchedule::PlaceMarkAfter(Time event) {
  first_event_ = event;
  mark_ = JustAfter(event);
  if (event == 0 || event == kNever) return;
  const Time scale = PowerOfTwoBelow(event);
  step_ = step_ == 0 ? scale : std::min(step_, scale);
  mark_ = std::max(mark_, (std::floor(event / step_) + 1) * step_);
}

}  // namespace twcore
