#include "events/timed_event.hpp"

#include <numeric>

namespace twcore {
namespace {

// Up to this many events, insertion sort alone is quicker.
constexpr std::size_t kFewEvents = 8;
// More bins need fewer passes, but take more stack and longer to scan.
constexpr std::size_t kMostBins = 512;

Spread SpreadOf(std::span<const TimedEvent> events) {
  Spread times{kTimeDigit};
  for (const TimedEvent& event : events) times.Add(event.time);
  if (times.least != times.most) return times;
  SpreadOfTies ties;
  for (std::size_t at = 0; at < events.size(); ++at) {
    PrefetchAhead(events, at);
    ties.Add(events[at].event->key);
  }
  return ties.First();
}

// Sorts the events into bins. Only short runs stay unsorted, for insertion sort to finish.
void Distribute(std::span<TimedEvent> events, TimedEvent* scratch) {
  const Spread spread = SpreadOf(events);
  if (spread.digit == kDigits) return;
  const unsigned shift = spread.ShiftFor(std::min(4 * events.size(), kMostBins));
  const std::size_t bins = ((spread.most - spread.least) >> shift) + 1;
  const auto bin_of = [&](const TimedEvent& event) {
    return (DigitOf(event, spread.digit) - spread.least) >> shift;
  };
  std::array<std::uint32_t, kMostBins> ends;
  std::fill_n(ends.begin(), bins, 0);
  std::uint32_t fullest = 0;
  for (const TimedEvent& event : events) fullest = std::max(fullest, ++ends[bin_of(event)]);
  for (std::uint32_t bin = 0, start = 0; bin < bins; ++bin) {
    start += std::exchange(ends[bin], start);
  }
  for (const TimedEvent& event : events) scratch[ends[bin_of(event)]++] = event;
  std::copy_n(scratch, events.size(), events.begin());
  if (fullest <= kFewEvents) return;
  for (std::uint32_t bin = 0, start = 0; bin < bins; start = ends[bin++]) {
    if (ends[bin] - start > kFewEvents) {
      Distribute(events.subspan(start, ends[bin] - start), scratch);
    }
  }
}

// Fewer passes need more bins, which must stay in the first level of cache.
constexpr unsigned kMostRadixBits = 11;

// A stable radix sort by `time`, which is from 0 to `most`. The result is in either array.
std::span<TimedEvent> SortByRadix(std::span<TimedEvent> events, std::uint64_t most,
                                  TimedEvent* scratch) {
  const auto bits = static_cast<unsigned>(std::bit_width(most));
  const unsigned widest =
      std::min(static_cast<unsigned>(std::bit_width(events.size())), kMostRadixBits);
  const unsigned passes = (bits + widest - 1) / widest;
  std::span<TimedEvent> from = events;
  std::span<TimedEvent> to(scratch, events.size());
  for (unsigned pass = 0; pass < passes; ++pass, std::swap(from, to)) {
    const unsigned width = (bits + passes - 1) / passes;
    const auto bin_of = [shift = pass * width, mask = (1U << width) - 1](const TimedEvent& event) {
      return event.time >> shift & mask;
    };
    std::array<std::uint32_t, 1 << kMostRadixBits> ends;
    std::fill_n(ends.begin(), 1 << width, 0);
    for (const TimedEvent& event : from) ++ends[bin_of(event)];
    std::exclusive_scan(ends.begin(), ends.begin() + (1 << width), ends.begin(), 0U);
    for (const TimedEvent& event : from) to[ends[bin_of(event)]++] = event;
  }
  return from;
}

}  // namespace

void Sort(std::span<TimedEvent> events, TimedEvent* scratch) {
  if (events.size() > kFewEvents) Distribute(events, scratch);
  for (std::size_t sorted = 1; sorted < events.size(); ++sorted) {
    const TimedEvent event = events[sorted];
    std::size_t hole = sorted;
    for (; hole > 0 && event < events[hole - 1]; --hole) events[hole] = events[hole - 1];
    events[hole] = event;
  }
}

// One sender's events are usually in order already, and so are all of them if their senders ran in
// the order of their numbers.
bool SortIfOneInstant(std::span<TimedEvent> events, TimedEvent* scratch) {
  const std::uint64_t time = events[0].time;
  if (events.back().time != time) return false;
  const EventKey& first = events[0].event->key;
  const auto is_alike = [&](std::size_t at) {
    PrefetchAhead(events, at);
    const EventKey& key = events[at].event->key;
    return events[at].time == time && key.depth == first.depth && key.priority == first.priority;
  };
  std::size_t at = 1;
  for (const EventKey* last = &first; at < events.size() && is_alike(at); ++at) {
    const EventKey& key = events[at].event->key;
    if ((key.sender < last->sender) |
        ((key.sender == last->sender) & (key.serial < last->serial))) {
      break;
    }
    last = &key;
  }
  if (at == events.size()) return true;

  // In the scratch, each `time` holds the sender.
  std::uint32_t senders = 0;
  for (at = 0; at < events.size(); ++at) {
    if (!is_alike(at)) return false;
    scratch[at] = {events[at].event->key.sender, events[at].event};
    senders |= events[at].event->key.sender;
  }
  const std::span<TimedEvent> sorted =
      SortByRadix({scratch, events.size()}, senders, events.data());
  const auto precedes = [](const TimedEvent& a, const TimedEvent& b) {
    return Precedes(*a.event, *b.event);
  };
  for (auto run = sorted.begin(), end = run; run != sorted.end(); run = end) {
    for (++end; end != sorted.end() && end->time == run->time;) ++end;
    if (end - run > 1 && !std::is_sorted(run, end, precedes)) std::sort(run, end, precedes);
  }
  for (at = 0; at < events.size(); ++at) events[at] = {time, sorted[at].event};
  return true;
}

}  // namespace twcore
