#pragma once

#include <chrono>
#include <cstdint>

#if defined(__x86_64__)
#include <x86intrin.h>
#endif

#if defined(TWCORE_SIMULATE_CORES)
#include "platform/simulated/cores.hpp"
#endif

namespace twcore {

using Ticks = std::int64_t;

// The real machine's clocks, also where cores are simulated.
inline double HostSeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline Ticks ReadHostTicks() {
#if defined(__x86_64__)
  return static_cast<Ticks>(__rdtsc());
#else
  return std::chrono::steady_clock::now().time_since_epoch().count();
#endif
}

// Measured on first use, to about 1%.
double HostTicksPerMicrosecond();

#if !defined(TWCORE_SIMULATE_CORES)

// Monotonic wall-clock seconds.
inline double WallSeconds() { return HostSeconds(); }

// The cheapest clock there is. It steers tuning and never decides a result.
inline Ticks ReadTicks() { return ReadHostTicks(); }
inline double TicksPerMicrosecond() { return HostTicksPerMicrosecond(); }

#else

inline double WallSeconds() { return static_cast<double>(simulated::Now()) * 1e-9; }
inline Ticks ReadTicks() { return simulated::Now(); }
inline double TicksPerMicrosecond() { return 1000; }

#endif

inline Ticks Microseconds(double count) {
  return static_cast<Ticks>(count * TicksPerMicrosecond());
}

inline double SecondsOf(Ticks ticks) {
  return static_cast<double>(ticks) / (TicksPerMicrosecond() * 1e6);
}

}  // namespace twcore
