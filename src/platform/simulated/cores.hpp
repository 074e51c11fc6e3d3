// Simulated cores, for predictions and tests of more workers than the machine has CPUs. Only a
// build with TWCORE_SIMULATE_CORES has them.
//
// The threads of a simulation take turns on the one real thread that started them. Each has a core
// with a clock, which advances by the real time of its turns, and by a cost for each cache line and
// wake-up that crosses from another core. The core that is furthest behind goes next.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "platform/simulated/coherence.hpp"

namespace twcore::simulated {

// The calling core's clock.
Nanoseconds Now();

// Lets every core that is behind this one go first.
void Yield();

// Advances the calling core's clock, and takes no real time.
void Spend(Nanoseconds time);

// Accesses are logged, and priced later with the clock stopped, since pricing them takes longer
// than many events do.
struct AccessLog {
  Coherence::LineAccess* next;
  Coherence::LineAccess* end;
};
[[gnu::tls_model("initial-exec")]] extern constinit thread_local AccessLog access_log;

// Declares an access to memory that other cores use too.
inline void Touch(const void* address, std::size_t bytes, Access access) {
  // Counted from the size, so that the count does not depend on how the heap aligned it.
  for (std::uint64_t line = 0; line * kCacheLine < bytes; ++line) {
    if (access_log.next == access_log.end) Now();
    *access_log.next++ = {AddressOf(address) / kCacheLine + line, access};
  }
}

// Faults in, at a stated cost, the huge pages that begin in a range which is still all zero.
void Populate(std::byte* start, std::size_t bytes);

// How many cache lines have crossed between cores so far.
std::uint64_t LinesCrossed();

// Sleeps until another core calls Wake with the same address.
void Sleep(const void* address);
void Wake(const void* address);

// As std::thread, on a core of its own. Throws std::system_error beyond kMostCores.
class Thread {
 public:
  explicit Thread(std::function<void()> body);
  void join() const;  // NOLINT(readability-identifier-naming): std::thread's name

 private:
  unsigned core_;
};

// While it lives, real time does not count, so a seed gives the same schedule every time. Clocks
// advance by what is given to Spend, varied by the seed, and by a fixed cost for each reading of
// the clock and each Touch. Make it before the simulation.
class ScriptedCosts {
 public:
  explicit ScriptedCosts(std::uint64_t seed);
  ~ScriptedCosts();
  ScriptedCosts(ScriptedCosts&&) = delete;
};

}  // namespace twcore::simulated
