#pragma once

#include <algorithm>
#include <chrono>
#include <thread>

#include "platform/cpus/clock.hpp"

namespace twcore {

// How a thread with nothing to do passes the time: it spins, then yields, then naps.
class Backoff {
 public:
  // With more threads than CPUs, spinning keeps the awaited thread from running, and so do many
  // short naps. Otherwise yielding only makes a thread slow to notice that its wait is over.
  // Under a CPU quota, spinning and yielding both use up time that working threads then lack, so a
  // thread naps once it has waited for about as long as a nap costs.
  explicit Backoff(unsigned threads_per_cpu, bool is_under_quota = false)
      : yield_after_(threads_per_cpu > 1 ? 0 : Microseconds(1000)),
        nap_after_(Microseconds(is_under_quota ? 50 : 5000.0 * std::max(threads_per_cpu, 4U))),
        nap_(100 * threads_per_cpu) {}

  void Pause(Ticks waited) const {
#if defined(TWCORE_SIMULATE_CORES)
    // Steps grow with the wait, which saves real time and overshoots only a little.
    simulated::Spend(100 + std::min(waited / 32, Microseconds(waited < nap_after_ ? 10 : 100)));
    return simulated::Yield();
#endif
    if (waited >= nap_after_) {
      std::this_thread::sleep_for(nap_);
    } else if (waited >= yield_after_) {
      std::this_thread::yield();
    } else {
#if defined(__x86_64__)
      for (int spin = 0; spin < 4; ++spin) _mm_pause();
#elif defined(__aarch64__)
      asm volatile("yield");
#endif
    }
  }

 private:
  Ticks yield_after_;
  Ticks nap_after_;
  std::chrono::microseconds nap_;
};

}  // namespace twcore
