#pragma once

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <span>

#include "platform/memory/mapped_array.hpp"

namespace twcore::simulated {

using Nanoseconds = std::int64_t;

inline constexpr unsigned kMostCores = 256;

// kTakeOver is for memory that another core is known to have written last. Looking it up would
// push the model's own data out of the real cache.
enum class Access : std::uint8_t { kRead, kWrite, kReadModifyWrite, kTakeOver };

// Tracks which cores have a copy of each cache line, and says what their accesses cost.
class Coherence {
 public:
  // What a line takes to cross between two cores, as measured on the benchmarks' machine.
  static constexpr Nanoseconds kLatency = 200;

  // A core has this many transfers under way at once, unless it waits for a read-modify-write.
  static constexpr Nanoseconds kOverlap = 16;

  struct LineAccess {
    std::uint64_t line;  // an address divided by the size of a line
    Access access;
  };

  // Returns how long `core` stalls for accesses that it makes in one go at `now`.
  // Read-modify-writes of one line wait for each other, so a counter that all cores update costs
  // more with each.
  Nanoseconds Apply(unsigned core, std::span<const LineAccess> accesses, Nanoseconds now);

  std::uint64_t LinesCrossed() const { return crossed_; }

  // Takes every line out of every cache.
  void Clear() { std::ranges::fill(entries_, Entry{}); }

 private:
  // Lines that are this many apart share an entry, and the later one counts as crossing.
  static constexpr std::uint32_t kEntries = 1 << 20;

  struct alignas(kCacheLine) Entry {
    std::uint64_t line;
    Nanoseconds locked_from;
    Nanoseconds locked_until;
    std::uint32_t copies;
    std::bitset<kMostCores> holders;
  };

  Entry& EntryOf(std::uint64_t line);
  static Nanoseconds Lock(Entry& entry, Nanoseconds now);

  MappedArray<Entry> entries_{kEntries};  // zeroed
  std::uint64_t crossed_ = 0;
};

}  // namespace twcore::simulated
