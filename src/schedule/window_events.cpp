#include "schedule/window_events.hpp"

#include <algorithm>

namespace twcore {

bool WindowEvents::Open(const LadderQueue::Request& request) {
  const EventKey end = pending_.TakeEarliest(request, taken_);
  const TimedEvents& events = taken_.events;
  if (events.empty()) return false;
  end_ = end;
  floor_ = kLastKey;

  // The line of each event's LP that lists it is fetched first.
  constexpr std::uint32_t kAheadOfList = 16;
  const auto lp_at = [&](std::uint32_t at) {
    return partition_.LocalOf(events[std::min(at, events.size() - 1)].event->receiver);
  };
  for (std::uint32_t at = 0; at < events.size(); ++at) {
    table_[lp_at(at + kAheadOfList)].PrefetchOrder();
    Add(events[at].event, lp_at(at));
  }
  // Prefetch() works on LPs further ahead, so it never reaches these first ones.
  const std::span first(lps_.begin(), std::min(3 * kAhead, lps_.size()));
  for (const LocalLp lp : first) table_[lp].PrefetchHeader();
  for (const LocalLp lp : first) table_[lp].PrefetchRoot(false);
  return true;
}

void WindowEvents::Close() {
  for (; HasNext(); ++next_) TakeEvents(lps_[next_], [this](Event* event) { pending_.Add(event); });
  pending_.Free(taken_);
  nodes_.clear();
  lps_.clear();
  next_ = 0;
  end_ = kFirstKey;
}

Time WindowEvents::Front() const {
  return floor_.time + (end_.time - floor_.time) * next_ / (lps_.size() + 1.0);
}

}  // namespace twcore
