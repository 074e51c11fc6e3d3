#pragma once

#include <csignal>
#include <list>

#include "platform/signals/signals.hpp"

namespace twcore {

// Lets the engine's signals, which are SIGURG and those of a crash, reach the calling thread while
// it lives, though the host has blocked them. One of them that was sent to the host meanwhile is
// kept, and sent again once it is blocked again.
class SignalAccess {
 public:
  explicit SignalAccess(bool is_needed);
  ~SignalAccess();
  SignalAccess(SignalAccess&&) = delete;

  // Both are about the calling thread.
  static bool IsNeededHere();
  static bool IsAnyBlocked();

  // For a signal that no hook has claimed. False unless the host had it blocked on this thread.
  static bool KeepForHost(const siginfo_t& info);

 private:
  friend class HostSignalsBlocked;

  struct Unblocked {
    explicit Unblocked(int number) : signal(number), hook(number, nullptr) {}

    int signal;
    SignalHook hook;
    siginfo_t kept{};  // si_signo is 0 until one comes; the kernel too keeps only one
  };

  bool is_needed_;
  SignalAccess* outer_;
  std::list<Unblocked> unblocked_;
  sigset_t signals_{};
};

// While it lives, the calling thread blocks all that the host had blocked, and all that the engine
// has no use for. Threads that it starts meanwhile inherit that mask, and so leave the host's
// signals to the host's threads.
class HostSignalsBlocked {
 public:
  HostSignalsBlocked();
  ~HostSignalsBlocked();
  HostSignalsBlocked(HostSignalsBlocked&&) = delete;

 private:
  sigset_t before_{};
};

}  // namespace twcore
