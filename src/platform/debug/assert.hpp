#pragma once

#include <csignal>
#include <cstdio>
#include <cstdlib>

// States one of the engine's own invariants. A build with TWCORE_ASSERTIONS checks it; any other
// compiles the condition and never evaluates it. A model's mistakes are errors, not assertions.
#define TWCORE_ASSERT(condition, invariant)                   \
  do {                                                        \
    if (::twcore::kChecksInvariants && !(condition)) {        \
      ::twcore::FailAssertion(__FILE__, __LINE__, invariant); \
    }                                                         \
  } while (false)

namespace twcore {

#if defined(TWCORE_ASSERTIONS)
inline constexpr bool kChecksInvariants = true;
#else
inline constexpr bool kChecksInvariants = false;
#endif

[[noreturn]] inline void FailAssertion(const char* file, int line, const char* invariant) {
  std::fprintf(stderr, "%s:%d: twcore has broken its invariant that %s\n", file, line, invariant);
  std::signal(SIGABRT, SIG_DFL);  // or it could be contained, as if the model had aborted
  std::abort();
}

}  // namespace twcore
