#pragma once

#include <csignal>
#include <cstdint>
#include <ctime>
#include <optional>

#include "platform/signals/signals.hpp"

namespace twcore {

// Interrupts the thread that made it with SIGURG, which programs ignore by default.
class Alarm {
 public:
  // ThreadSanitizer holds a signal back, and drops a second one that comes meanwhile. So under it,
  // each signal also calls back the thread's alarms that have run out or were never set.
  using Callback = void (*)(void* argument, std::uintptr_t interrupted_ip);

  // Keeps the SIGURG handler installed. Each alarm has a Hook; holding a longer-lived one avoids
  // installing the handler again for every alarm.
  class Hook {
    SignalHook hook_{SIGURG, Claim};
  };

  // Holds the calling thread's alarms back while it lives. It goes round calls of the host's code,
  // since a signal ends a sleep or a poll with EINTR whatever its handler's flags. A thread with no
  // alarm pays nothing.
  class Silence {
   public:
    Silence();

   private:
    std::optional<SignalBlock> block_;
  };

  // `clock` is CLOCK_MONOTONIC, or CLOCK_THREAD_CPUTIME_ID. Throws Error.
  Alarm(clockid_t clock, Callback callback, void* argument);
  ~Alarm();
  Alarm(Alarm&&) = delete;

  // Replaces any earlier setting. Any thread or signal handler may call it.
  void RingIn(double seconds) const;
  void Cancel() const;

 private:
  static bool Claim(int signal, siginfo_t& info, ucontext_t& context);
  bool IsSet() const;

  Hook hook_;
  Callback callback_;
  void* argument_;
  Alarm* next_;  // in this thread's list of alarms
  timer_t timer_{};
};

}  // namespace twcore
