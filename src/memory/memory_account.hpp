#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "platform/cpus/threads.hpp"

namespace twcore {

// How much memory one simulation has taken. Callers batch their charges. The counters are relaxed,
// since no other data depends on them.
class MemoryAccount {
 public:
  // The engine's tables, LP arenas, events and logs, and bookmarks.
  enum Use { kTables, kStates, kBlocks, kBookmarks };

  explicit MemoryAccount(std::uint64_t limit)
      : limit_(static_cast<std::int64_t>(std::min<std::uint64_t>(limit, std::uint64_t{1} << 60))) {}

  void Charge(Use use, std::int64_t bytes) {
    bytes_[use].fetch_add(bytes, std::memory_order_relaxed);
  }
  std::int64_t Of(Use use) const { return bytes_[use].load(std::memory_order_relaxed); }
  std::int64_t Total() const { return Of(kTables) + Of(kStates) + Of(kBlocks) + Of(kBookmarks); }

  std::int64_t Limit() const { return limit_; }  // 0: none
  bool IsTight() const { return limit_ != 0 && Total() > limit_ / 2; }
  bool IsOver() const { return limit_ != 0 && Total() > limit_; }

  // An event may take the total up to twice the limit, so that it can finish and the run can stop
  // cleanly.
  bool Refuses(std::size_t bytes) const {
    return limit_ != 0 && Total() + static_cast<std::int64_t>(bytes) > 2 * limit_;
  }

 private:
  std::int64_t limit_;
  std::array<Atomic<std::int64_t>, 4> bytes_{};
};

}  // namespace twcore
