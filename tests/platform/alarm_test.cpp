#include "platform/signals/alarm.hpp"

#include <gtest/gtest.h>
#include <poll.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "platform/debug/code_map.hpp"

namespace twcore::test {
namespace {

using RingSite = std::atomic<std::uintptr_t>;

void NoteRingSite(void* site, std::uintptr_t ip) { static_cast<RingSite*>(site)->store(ip); }

TEST(Alarms, TwoThatRingAtOnceAreBothHeardWhereTheThreadWas) {
  RingSite first_site = 0;
  RingSite second_site = 0;
  const Alarm first(CLOCK_MONOTONIC, NoteRingSite, &first_site);
  const Alarm second(CLOCK_MONOTONIC, NoteRingSite, &second_site);
  {
    const Alarm::Silence silence;
    first.RingIn(0);
    second.RingIn(0);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  // They came in libc, as it unblocked the signal. One that is late comes in this wait.
  const Alarm::Silence silence;
  sigset_t none;
  sigemptyset(&none);
  const timespec patience{5, 0};
  for (int wait = 0; wait < 2 && (first_site == 0 || second_site == 0); ++wait) {
    ppoll(nullptr, 0, &patience, &none);
  }
  const CodeMap code(nullptr);
  for (const std::uintptr_t site : {first_site.load(), second_site.load()}) {
    EXPECT_NE(site, 0U);
    EXPECT_FALSE(code.IsInterruptible(site));
  }
}

}  // namespace
}  // namespace twcore::test
