#include "platform/signals/signals.hpp"

#include <gtest/gtest.h>

#include <atomic>

namespace twcore::test {
namespace {

std::atomic<int> first_calls = 0;
std::atomic<int> chained_calls = 0;
struct sigaction beneath_chained;

bool DeclineSignal(int, siginfo_t&, ucontext_t&) { return false; }

TEST(Signals, AHandlerInstalledDuringARunMayChainToOursInTheNext) {
  first_calls = 0;
  chained_calls = 0;
  const auto original = std::signal(SIGUSR2, [](int) { ++first_calls; });
  {
    const SignalHook hook(SIGUSR2, DeclineSignal);
    struct sigaction chained {};
    chained.sa_flags = SA_SIGINFO;
    chained.sa_sigaction = [](int signal, siginfo_t* info, void* context) {
      ++chained_calls;
      if (chained_calls < 10) beneath_chained.sa_sigaction(signal, info, context);
    };
    sigaction(SIGUSR2, &chained, &beneath_chained);
  }
  for (int run = 0; run < 2; ++run) {
    const SignalHook hook(SIGUSR2, DeclineSignal);
    raise(SIGUSR2);
  }
  raise(SIGUSR2);
  std::signal(SIGUSR2, original);
  EXPECT_EQ(chained_calls, 3);
  EXPECT_EQ(first_calls, 3);
}

}  // namespace
}  // namespace twcore::test
