#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace twcore {

// A logical process (LP), numbered from 0.
using LpId = std::uint64_t;

// Simulated time. It starts at 0.
using Time = double;

inline constexpr Time kNever = std::numeric_limits<Time>::infinity();
inline constexpr LpId kMaxLps = LpId{1} << 30;
inline constexpr std::size_t kMaxPayloadBytes = std::size_t{1} << 30;

// Orders events with the same time and zero-delay depth: the lower value runs first.
struct Priority {
  std::int32_t value = 0;
};

// Names an event that an LP scheduled for itself and may cancel. The default names none.
struct Timer {
  std::uint64_t id = 0;
};

// The library's version, as "major.minor.patch".
const char* Version();

}  // namespace twcore
