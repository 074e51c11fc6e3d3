#include "platform/simulated/coherence.hpp"

namespace twcore::simulated {

// The lines of a page get neighbouring entries, so that this table takes little of the real cache.
Coherence::Entry& Coherence::EntryOf(std::uint64_t line) {
  constexpr std::uint64_t kLinesPerPage = kPageBytes / kCacheLine;
  const std::uint64_t scattered_page = (line / kLinesPerPage * 0x9e3779b97f4a7c15) >> 32;
  Entry& entry = entries_[static_cast<std::uint32_t>((scattered_page + line) % kEntries)];
  if (entry.line != line) entry = {line, 0, 0, 0, {}};
  return entry;
}

// Returns the stall of a read-modify-write. A core whose clock is ahead may have locked the line at
// a time later than `now`; such a lock causes no wait.
Nanoseconds Coherence::Lock(Entry& entry, Nanoseconds now) {
  if (now + kLatency < entry.locked_from) return kLatency;
  if (now >= entry.locked_until) entry.locked_from = entry.locked_until = now;
  return (entry.locked_until += kLatency) - now;
}

Nanoseconds Coherence::Apply(unsigned core, std::span<const LineAccess> accesses, Nanoseconds now) {
  Nanoseconds stall = 0;
  bool has_read = false;
  for (const LineAccess& next : accesses) {
    if (next.access == Access::kTakeOver) {
      ++crossed_;
      stall += kLatency / kOverlap;
      continue;
    }
    Entry& entry = EntryOf(next.line);
    const bool reads = next.access == Access::kRead;
    if (entry.holders[core] && (reads || entry.copies == 1)) continue;
    ++crossed_;
    if (!reads) entry.holders.reset();
    entry.holders.set(core);
    entry.copies = reads ? entry.copies + 1 : 1;
    if (next.access == Access::kReadModifyWrite) {
      stall += Lock(entry, now + stall);
    } else {
      // The core waits for its first read. Later reads, and all writes, overlap.
      stall += reads && !has_read ? kLatency : kLatency / kOverlap;
      has_read |= reads;
    }
  }
  return stall;
}

}  // namespace twcore::simulated
