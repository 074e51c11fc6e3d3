#pragma once

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>
#include <list>
#include <optional>

#include <twcore/detail/runtime.hpp>

#include "platform/signals/signals.hpp"

namespace twcore {

// While it lives, the first SIGINT or SIGTERM asks the run to stop, and a later one gets the action
// that the signal had before, which by default ends the process.
class StopSignals {
 public:
  // A library call leaves a signal alone if the host handles or ignores it.
  enum Owner { kProgram, kLibraryCall };

  explicit StopSignals(Owner owner);
  ~StopSignals();
  StopSignals(StopSignals&&) = delete;

  // Names the run to stop, for as long as it lives. A signal that came earlier stops it too.
  class Target {
   public:
    Target(StopSignals& signals, detail::Runtime& runtime);
    ~Target();
    Target(Target&&) = delete;

   private:
    StopSignals& signals_;
  };

  // As a shell would give it: 128 plus the first signal's number, or 0 if none has come.
  int ExitCode() const { return signal_ == 0 ? 0 : 128 + signal_; }

 private:
  struct Listener {
    explicit Listener(int number);
    ~Listener();

    int signal;
    std::optional<timer_t> deadline;  // sends the signal again
    SignalHook hook;
  };

  static bool Claim(int signal, siginfo_t& info, ucontext_t& context);
  bool Take(int signal);
  void SetDeadline(std::time_t seconds) const;

  std::atomic<std::int64_t> first_at_{0};  // in nanoseconds
  std::atomic<int> signal_{0};
  std::atomic<detail::Runtime*> runtime_{nullptr};
  std::atomic<bool> is_constructing_{true};
  std::list<Listener> listeners_;
};

}  // namespace twcore
