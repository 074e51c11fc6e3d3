// Events as queues hold them, and how to order many of those without comparing them in pairs.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "events/event.hpp"
#include "platform/memory/small_vector.hpp"

namespace twcore {

// The time sits beside the pointer, so a comparison reads the events only if their times are equal.
struct TimedEvent {
  static TimedEvent Of(Event* event) { return {BitsOf(event->key.time), event}; }

  friend bool operator<(const TimedEvent& a, const TimedEvent& b) {
    if (a.time == b.time) [[unlikely]] {
      return Precedes(*a.event, *b.event);
    }
    return a.time < b.time;
  }

  std::uint64_t time;
  Event* event;
};

using TimedEvents = SmallVector<TimedEvent, 1>;

// Prefetches a later event, for a loop that is about to read the one at `at`.
inline void PrefetchAhead(std::span<const TimedEvent> events, std::size_t at) {
  constexpr std::size_t kAhead = 32;
  PrefetchLine(events[std::min(at + kAhead, events.size() - 1)].event);
}

// A key read as four unsigned digits, the most significant first.
enum Digit : unsigned { kTimeDigit, kDepthAndPriorityDigit, kSenderDigit, kSerialDigit, kDigits };

inline std::uint64_t DigitOf(const EventKey& key, unsigned digit) {
  if (digit == kTimeDigit) return BitsOf(key.time);
  if (digit == kSenderDigit) return key.sender;
  if (digit == kSerialDigit) return key.serial;
  return static_cast<std::uint64_t>(key.depth + 1) << 32 |
         (static_cast<std::uint32_t>(key.priority) ^ 1U << 31);
}

inline std::uint64_t DigitOf(const TimedEvent& timed, unsigned digit) {
  return digit == kTimeDigit ? timed.time : DigitOf(timed.event->key, digit);
}

// The first digit in which some events differ, and its range. `digit` is kDigits if all have the
// same key.
struct Spread {
  void Add(std::uint64_t value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }

  // The shift for which (value - least) >> shift is always below `bins`.
  unsigned ShiftFor(std::size_t bins) const {
    return static_cast<unsigned>(std::bit_width((most - least) / bins));
  }

  unsigned digit;
  std::uint64_t least = ~std::uint64_t{0};
  std::uint64_t most = 0;
};

// The same for events of one time. They may be many, so all their digits are read in one pass.
class SpreadOfTies {
 public:
  void Add(const EventKey& key) {
    for (unsigned digit = kDepthAndPriorityDigit; digit < kDigits; ++digit) {
      spreads_[digit - 1].Add(DigitOf(key, digit));
    }
  }

  Spread First() const {
    for (const Spread& spread : spreads_) {
      if (spread.least != spread.most) return spread;
    }
    return {kDigits};
  }

 private:
  std::array<Spread, kDigits - 1> spreads_{
      {{kDepthAndPriorityDigit}, {kSenderDigit}, {kSerialDigit}}};
};

// A distribution sort, quickest for up to a few hundred events. `scratch` has room for as many.
void Sort(std::span<TimedEvent> events, TimedEvent* scratch);

// The same for any number, if they differ only in their senders and serials. False, with nothing
// done, if they do not.
bool SortIfOneInstant(std::span<TimedEvent> events, TimedEvent* scratch);

}  // namespace twcore
