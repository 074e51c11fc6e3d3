#pragma once

#include <compare>
#include <cstdint>
#include <limits>

#include "events/event.hpp"

namespace twcore {

// A time, and a zero-delay depth in it. What an event sends is always for a later instant, so the
// events of one instant cannot affect each other across LPs. Unlike a whole key, an event's instant
// is the same each time that its sender runs.
struct Instant {
  static Instant Of(const EventKey& key) { return {key.time, key.depth}; }
  static Instant StartOf(Time time) { return {time, -1}; }

  Instant Next() const { return {time, depth + 1}; }

  // The first start of a timestamp that is not before this.
  Instant RoundedUp() const { return depth < 0 ? *this : StartOf(JustAfter(time)); }

  // Before all of its events.
  EventKey Key() const { return {time, 0, depth, std::numeric_limits<std::int32_t>::min(), 0}; }

  // NOLINTNEXTLINE(modernize-use-nullptr): the generated comparisons use a literal 0
  friend auto operator<=>(const Instant&, const Instant&) = default;

  Time time = kNever;  // by default it is after every event
  std::int32_t depth = -1;
};

// The send to another LP that had the least delay, of those seen.
struct ShortestSend {
  void Note(Time now, Time when, std::uint32_t from) {
    if (when - now < delay) [[unlikely]] {
      *this = {when - now, now, from};
    }
  }
  void Merge(const ShortestSend& other) {
    if (other.delay < delay) *this = other;
  }

  Time delay = kNever;
  Time time = 0;
  std::uint32_t lp = 0;
};

}  // namespace twcore
