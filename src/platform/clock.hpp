#pragma once

#include <chrono>
#include <cstdint>

#if defined(__x86_64__)
#include <x86intrin.h>
#endif

namespace twcore {

// Monotonic wall-clock seconds.
inline double WallSeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

using Ticks = std::int64_t;

// The cheapest clock there is. It steers tuning and never decides a result.
inline Ticks ReadTicks() {
#if defined(__x86_64__)
  return static_cast<Ticks>(__rdtsc());
#else
  return std::chrono::steady_clock::now().time_since_epoch().count();
#endif
}

// Measured on first use, to about 1%.
double TicksPerMicrosecond();

inline Ticks Microseconds(double count) {
  return static_cast<Ticks>(count * TicksPerMicrosecond());
}

inline double SecondsOf(Ticks ticks) {
  return static_cast<double>(ticks) / (TicksPerMicrosecond() * 1e6);
}

}  // namespace twcore
