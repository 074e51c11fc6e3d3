#pragma once

#include <algorithm>
#include <cstdint>

#include "memory/memory_account.hpp"
#include "schedule/throttle.hpp"

namespace twcore {

// How much memory each of a rank's workers may hold for events that are not committed.
class MemoryBudget {
 public:
  MemoryBudget(const MemoryAccount& memory, std::uint64_t lps, std::uint64_t workers,
               std::uint64_t cpus)
      : memory_(memory),
        lps_(lps),
        workers_(workers),
        allowance_(std::max(kLeastBytes, kBytesPerCpu * cpus)) {}

  // For all the workers together. It shrinks as the run nears the user's memory limit.
  std::uint64_t Bytes() const {
    const std::uint64_t bytes = allowance_ + kBytesPerLp * lps_;
    return Limit() == 0 ? bytes : std::min(bytes, Limit() / (IsTight() ? 32 : 8));
  }

  // One of the Throttle's quanta.
  std::uint64_t QuantumBytes() const { return Bytes() / Throttle::kMostQuanta / workers_ + 1; }

  // Whether a copy of all states would fit, as safe windows may need.
  bool HasRoomForCopies() const {
    return static_cast<std::uint64_t>(memory_.Of(MemoryAccount::kStates)) <= Bytes();
  }

  // How much safe windows may keep of old events before they start a new epoch. Much less than the
  // states take would copy those too often.
  std::uint64_t EventLogBytes() const {
    constexpr std::uint64_t kLeast = std::uint64_t{4} << 20;
    return std::min(Bytes(),
                    kLeast + kBytesPerLp * lps_ +
                        static_cast<std::uint64_t>(memory_.Of(MemoryAccount::kStates)) / 2);
  }

  // How much a worker logs between two passes over all its LPs for fossils. It grows with their
  // states, so that the cost of a pass is spread over many events.
  std::uint64_t BytesBetweenReclaims() const {
    std::uint64_t bytes =
        allowance_ + static_cast<std::uint64_t>(memory_.Of(MemoryAccount::kStates));
    if (IsTight()) bytes = std::min(bytes, Limit() / 16);
    return bytes / workers_;
  }

  bool IsTight() const { return memory_.IsTight(); }

 private:
  // The allowance of all the workers together. More lets one ride out a longer stall of another.
  static constexpr std::uint64_t kBytesPerCpu = std::uint64_t{16} << 20;
  static constexpr std::uint64_t kLeastBytes = std::uint64_t{96} << 20;
  static constexpr std::uint64_t kBytesPerLp = 64;

  std::uint64_t Limit() const { return static_cast<std::uint64_t>(memory_.Limit()); }

  const MemoryAccount& memory_;
  std::uint64_t lps_;
  std::uint64_t workers_;
  std::uint64_t allowance_;
};

}  // namespace twcore
