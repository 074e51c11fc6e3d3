#pragma once

#include <csignal>

namespace twcore {

// Offers each `signal` to `claim` for as long as it lives. What no hook claims goes to the handler
// that the host had installed, which is put back when the last hook for that signal goes.
class SignalHook {
 public:
  using Claim = bool (*)(int signal, siginfo_t& info, ucontext_t& context);

  SignalHook(int signal, Claim claim);
  ~SignalHook();
  SignalHook(const SignalHook&) = delete;
  SignalHook& operator=(const SignalHook&) = delete;

 private:
  int signal_;
};

}  // namespace twcore
