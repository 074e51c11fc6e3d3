// Threads, and the memory that they share. In an ordinary build these are the standard library's,
// and the functions do nothing. On simulated cores they say what crosses between workers, and when.
#pragma once

#include <atomic>
#include <cstddef>
#include <thread>

#if defined(TWCORE_SIMULATE_CORES)
#include "platform/simulated/atomic.hpp"
#endif

namespace twcore {

#if !defined(TWCORE_SIMULATE_CORES)

inline constexpr bool kSimulatesCores = false;

template <class T>
using Atomic = std::atomic<T>;
using Thread = std::thread;

// For plain memory that passes from one worker to another.
inline void NoteRead(const void* /*address*/, std::size_t /*bytes*/) {}
inline void NoteWrite(const void* /*address*/, std::size_t /*bytes*/) {}

// For memory that another worker has handed over for good, such as an event.
inline void NoteTakeOver(const void* /*address*/, std::size_t /*bytes*/) {}

// For memory that is about to get its first use.
inline void NoteFresh(std::byte* /*start*/, std::size_t /*bytes*/) {}

// Lets simulated cores that are behind catch up. Call it after work that took time, before reading
// from other workers or publishing to them.
inline void KeepInStep() {}

inline void LetOthersRun() { std::this_thread::yield(); }

#else

inline constexpr bool kSimulatesCores = true;

using simulated::Atomic;
using simulated::Thread;

inline void NoteRead(const void* address, std::size_t bytes) {
  simulated::Touch(address, bytes, simulated::Access::kRead);
}
inline void NoteWrite(const void* address, std::size_t bytes) {
  simulated::Touch(address, bytes, simulated::Access::kWrite);
}
inline void NoteTakeOver(const void* address, std::size_t bytes) {
  simulated::Touch(address, bytes, simulated::Access::kTakeOver);
}
inline void NoteFresh(std::byte* start, std::size_t bytes) { simulated::Populate(start, bytes); }
inline void KeepInStep() { simulated::Yield(); }
inline void LetOthersRun() {
  simulated::Spend(simulated::Coherence::kLatency);
  simulated::Yield();
}

#endif

}  // namespace twcore
