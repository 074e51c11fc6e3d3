#include "schedule/pacing.hpp"

#include <algorithm>

namespace twcore {
namespace {

// Splitting the events of one time takes a sort, so a window takes up to this many whole. Where
// there may be more, the sort is likely anyway, and smaller pieces stay in cache.
constexpr std::size_t kMostTies = 32768;
constexpr std::size_t kPieceOfTies = 4 * WindowClimber::kMostEvents;

// With fewer events within the lookahead, waiting for the slowest would cost more than rollbacks.
constexpr double kGoodWindow = 256;

// A window counts as no more load than this many usual ones and this many microseconds. The rest is
// likely a page fault or a lost CPU, which moving LPs would not cure.
constexpr double kLongestOutlier = 2;
constexpr double kLongestStall = 200;

}  // namespace

LadderQueue::Request Pacing::NextWindow(PendingSet& pending, Time front, EventKey end) {
  end.LowerTo(EventKey::StartOf(lead_.Ceiling(front)));
  // No link brings a straggler for an event that is less than the lookahead beyond the slowest
  // worker. While that span holds a good window, going further would only risk rollbacks.
  if (lookahead_ != 0 && last_span_ <= lookahead_ && last_events_ >= kGoodWindow) {
    end.LowerTo(EventKey::StartOf(std::max(front + lookahead_, JustAfter(front))));
  }
  if (pinned_ == kAutoWindow) {
    return {climber_.Window(pending.Size()), pending.Size() <= kMostTies ? kMostTies : kPieceOfTies,
            end};
  }
  const Time start = pending.FirstKey().time;
  end.LowerTo(EventKey::StartOf(std::max(start + pinned_, JustAfter(start))));
  return {kMostTies, kMostTies, end};
}

void Pacing::EndWindow(Time start, Time end, const Counters& counters) {
  const auto events =
      static_cast<double>(counters.processed - std::exchange(processed_, counters.processed));
  if (events == 0) return;
  const double lead = WindowClimber::LeadFor(pinned_ == kAutoWindow ? climber_.Events() : events);
  const Ticks useful = counters.busy - counters.wasted;
  const double work = std::clamp(
      static_cast<double>(useful - std::exchange(useful_, useful)), 0.0,
      kLongestOutlier * event_work_ * events + static_cast<double>(Microseconds(kLongestStall)));
  event_work_ += (work / events - event_work_) / 8;
  lead_.AddWindow(end, events / (lead * lead_factor_), static_cast<Ticks>(work));
  last_events_ += (events - last_events_) / 8;
  last_span_ += (end - start - last_span_) / 8;
  climber_.Observe({.processed = counters.processed,
                    .busy_seconds = SecondsOf(counters.busy),
                    .wasted_seconds = SecondsOf(counters.wasted),
                    .waited_seconds = SecondsOf(counters.waited),
                    .most_lead = recent_work_ / std::max(event_work_, 1.0) / lead_factor_});
}

}  // namespace twcore
