#include "platform/cpus/clock.hpp"

#include <algorithm>
#include <array>

namespace twcore {
namespace {

double MeasureRate() {
  constexpr double kSeconds = 20e-6;
  const double start = HostSeconds();
  const Ticks first = ReadHostTicks();
  double now = start;
  while (now - start < kSeconds) now = HostSeconds();
  return static_cast<double>(ReadHostTicks() - first) / ((now - start) * 1e6);
}

}  // namespace

double HostTicksPerMicrosecond() {
  static const double rate = [] {
    // The median discards a measurement during which the thread lost its CPU.
    std::array<double, 3> rates{MeasureRate(), MeasureRate(), MeasureRate()};
    std::sort(rates.begin(), rates.end());
    return rates[1];
  }();
  return rate;
}

}  // namespace twcore
