#include "engine/windows/window_planner.hpp"

#include <algorithm>
#include <cmath>

namespace twcore {
namespace {

// A worker's share of a window. More events spread the barrier's cost further, until they no longer
// fit in cache. The host is heard only between windows, so time limits them too, unless that would
// leave too few events to share evenly.
constexpr double kMostWindowEvents = 12288;
constexpr double kMostWindowMicroseconds = 2000;
constexpr double kFewWindowEvents = 8;

// A span is this much shorter than the lookahead, which was measured with rounded times.
constexpr double kRoundingMargin = 1e-9;

// Once copying and going back take this share of the time, the lookahead is too long.
constexpr double kMostLostShare = 0.3;

// Until it has gone back, it expects to after this many times as long as it has run. A higher value
// copies less often, but replays more before a stop or the first breach.
constexpr double kOptimism = 16;

// The times that it remembers are halved when they reach this, or this many goings back.
constexpr double kMemoryMicroseconds = 60e6;
constexpr double kMostBacks = 16;

}  // namespace

void WindowReport::Merge(const WindowReport& other) {
  next = std::min(next, other.next);
  straggler = std::min(straggler, other.straggler);
  halt = std::min(halt, other.halt);
  shortest.Merge(other.shortest);
  events += other.events;
  pending += other.pending;
  log_bytes += other.log_bytes;
  busy += other.busy;
  copying += other.copying;
  is_overrun |= other.is_overrun;
}

void WindowPlanner::Restart(Instant start) {
  base_ = committed_ = high_ = start;
  limit_ = {};
  hand_over_.reset();
  has_epoch_ = false;
  pace_ = std::min(pace_, span_);
  if (IsOutOfEpochs()) plan_.epoch = 0;
}

WindowPlan WindowPlanner::Resume(Instant next, const Wishes& wishes, Ticks now) {
  read_at_ = now;
  next_ = next;
  has_failed_again_ = false;
  return Open(wishes);
}

WindowPlan WindowPlanner::Next(const WindowReport& report, const Wishes& wishes, Ticks now) {
  NoteTime(report, now);
  next_ = report.next;
  log_bytes_ = report.log_bytes;
  if (plan_.step == WindowPlan::Step::kRun) {
    ++windows_;
    events_ += report.events;
    if (!IsReplaying()) lookahead_.Observe(report.shortest.delay, report.events);
    if (MustGoBack(report, wishes)) return GoBack();
    AdaptPace(report);
  }
  return has_failed_again_ ? Leave(Ending::kFailedAgain) : Open(wishes);
}

void WindowPlanner::NoteTime(const WindowReport& report, Ticks now) {
  const auto took = static_cast<double>(now - std::exchange(read_at_, now));
  const double copying = static_cast<double>(report.copying) / workers_;
  epoch_ticks_ += took;
  epoch_copying_ += copying;
  elapsed_ += took;
  lost_ += IsReplaying() || plan_.step == WindowPlan::Step::kGoBack ? took
           : plan_.epoch > 1                                        ? copying
                                                                    : 0;
  if (elapsed_ < static_cast<double>(Microseconds(kMemoryMicroseconds)) && backs_ < kMostBacks) {
    return;
  }
  elapsed_ /= 2;
  lost_ /= 2;
  backs_ /= 2;
}

// It also says how far the replay goes. A halt may follow from a straggler that is yet to be seen.
bool WindowPlanner::MustGoBack(const WindowReport& report, const Wishes& wishes) {
  const bool halts = report.halt != Instant{};
  if (report.straggler != Instant{}) {
    ++breaches_;
    limit_ = std::min(limit_, report.straggler);
    if (backs_ >= 2 && LostShare() > kMostLostShare) lookahead_.Distrust();
  } else if (report.is_overrun) {
    limit_ = std::min(limit_, plan_.start);
    pace_ = 0;
  } else if (halts && plan_.start < committed_) {
    // Only where the epoch begins can nothing have misled the event.
    limit_ = std::min(limit_, plan_.start > base_ ? plan_.start : report.halt);
    has_failed_again_ = report.halt == base_;
  } else if (halts || (high_ > committed_ && events_ >= wishes.most_events)) {
    hand_over_ = halts ? report.halt.Next() : high_;
  } else if (wishes.force_back && !IsReplaying() && high_ > committed_) {
    limit_ = high_;
  } else {
    return false;
  }
  return true;
}

WindowPlan WindowPlanner::GoBack() {
  ++backs_;
  ++goings_back_;
  high_ = base_;
  events_ = base_events_;
  has_epoch_ = false;
  plan_.step = WindowPlan::Step::kGoBack;
  return plan_;
}

WindowPlan WindowPlanner::Leave(Ending ending) {
  ending_ = ending;
  plan_.step = WindowPlan::Step::kLeave;
  return plan_;
}

WindowPlan WindowPlanner::Open(const Wishes& wishes) {
  const bool is_whole = next_ >= high_;  // all that has run is right
  const bool wants_epoch = IsEpochOver(wishes) || next_ >= limit_;
  if (is_whole && next_ >= committed_) {
    high_ = committed_ = plan_.committed = std::max(high_, committed_);
    committed_events_ = events_;
    if (hand_over_) return Leave(Ending::kHandOver);
    if (next_.time >= wishes.horizon) return Leave(Ending::kHorizon);
    if (wishes.stop && Instant::StartOf(next_.time) >= high_) return Leave(Ending::kStop);
    if (wishes.leave || IsOutOfEpochs()) return Leave(Ending::kLeave);
  }
  if (is_whole && (wants_epoch || !has_epoch_)) StartEpoch();

  if (pace_ == 0 && last_start_ >= 0 && next_.time > last_start_) pace_ = next_.time - last_start_;
  plan_.start = next_;
  last_start_ = next_.time;
  const Time span = std::min(lookahead_.Get() * (1 - kRoundingMargin), pace_);
  Instant end = std::max(Instant::StartOf(plan_.start.time + span), plan_.start.Next());
  end = std::min({end, Instant::StartOf(wishes.horizon), std::max(limit_, plan_.start.Next())});
  // What waits for all to be committed must not be put off by ever later windows.
  const Instant reached = std::max(high_, committed_);
  if (next_ < reached && (wants_epoch || wishes.leave || hand_over_ || next_ < committed_)) {
    end = std::min(end, reached);
  } else if (wishes.stop) {
    end = std::min(end, std::max(reached.RoundedUp(), plan_.start.Next()));
  }
  span_ = end.time - plan_.start.time;
  high_ = std::max(high_, end);
  plan_.end = end;
  plan_.step = WindowPlan::Step::kRun;
  return plan_;
}

// The pace starts as the gap between two events, so the unit of time does not matter.
void WindowPlanner::AdaptPace(const WindowReport& report) {
  const double events = static_cast<double>(report.events) / workers_;
  const double work = static_cast<double>(report.busy - report.copying) / workers_;
  const double fullness =
      std::max(events / kMostWindowEvents,
               std::min(work / static_cast<double>(Microseconds(kMostWindowMicroseconds)),
                        events / kFewWindowEvents));
  is_warming_up_ = fullness < 0.1 && span_ > 0 && pace_ < lookahead_.Get() && 2 * span_ >= pace_;
  if (fullness > 1.5) {
    pace_ = span_ / fullness;
  } else if (fullness < 0.6 && 2 * span_ >= pace_) {
    pace_ *= fullness < 0.1 ? 4 : 1.5;
  }
}

// Young's interval: it balances the cost of the copies against that of a replay.
bool WindowPlanner::IsEpochOver(const Wishes& wishes) const {
  if (!has_epoch_) return false;
  constexpr double kLeastMicroseconds = 2000;
  const auto least = static_cast<double>(Microseconds(kLeastMicroseconds));
  const double between_backs = backs_ < 1 ? kOptimism * (elapsed_ + 10 * least) : elapsed_ / backs_;
  return log_bytes_ > wishes.most_log_bytes ||
         epoch_ticks_ > std::max(std::sqrt(2 * epoch_copying_ * between_backs), least);
}

void WindowPlanner::StartEpoch() {
  if (next_ >= limit_) limit_ = {};
  base_ = high_ = next_ < committed_ ? next_ : high_;
  base_events_ = events_;
  ++plan_.epoch;
  has_epoch_ = true;
  epoch_ticks_ = epoch_copying_ = 0;
  log_bytes_ = 0;
}

}  // namespace twcore
