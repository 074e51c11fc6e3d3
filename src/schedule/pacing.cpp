#include "schedule/pacing.hpp"

#include <algorithm>

namespace twcore {
namespace {

// Splitting the events of one time takes a sort, so a window takes up to this many whole. Where
// there may be more, the sort is likely anyway, and smaller pieces stay in cache.
constexpr std::size_t kMostTies = 32768;
constexpr std::size_t kPieceOfTies = 4 * WindowClimber::kMostEvents;

}  // namespace

LadderQueue::Request Pacing::NextWindow(PendingSet& pending, Time front, EventKey end) {
  end.LowerTo(EventKey::StartOf(lead_.Ceiling(front)));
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
  lead_.AddWindow(end, events / (lead * lead_factor_));
  last_span_ += (end - start - last_span_) / 8;
  climber_.Observe({.processed = counters.processed,
                    .busy_seconds = SecondsOf(counters.busy),
                    .wasted_seconds = SecondsOf(counters.wasted),
                    .waited_seconds = SecondsOf(counters.waited)});
}

}  // namespace twcore
