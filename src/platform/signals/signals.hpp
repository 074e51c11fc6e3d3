#pragma once

#include <csignal>
#include <cstdint>

namespace twcore {

inline std::uintptr_t InstructionOf([[maybe_unused]] const ucontext_t& context) {
#if defined(__x86_64__)
  return static_cast<std::uintptr_t>(context.uc_mcontext.gregs[REG_RIP]);
#elif defined(__aarch64__)
  return context.uc_mcontext.pc;
#else
  return 0;
#endif
}

// Offers each `signal` to `claim` for as long as it lives. What no hook claims goes to the handler
// that the host had installed, which is put back when the last hook for that signal goes. A null
// `claim` takes none.
class SignalHook {
 public:
  using Claim = bool (*)(int signal, siginfo_t& info, ucontext_t& context);

  enum Turn { kFirst, kLast };  // a signal has at most one claim that comes last

  SignalHook(int signal, Claim claim, Turn turn = kFirst);
  ~SignalHook();
  SignalHook(SignalHook&&) = delete;

 private:
  int signal_;
};

// Blocks one signal on the calling thread while it lives.
class SignalBlock {
 public:
  explicit SignalBlock(int signal);
  ~SignalBlock();
  SignalBlock(SignalBlock&&) = delete;

  void DiscardPending() const;

 private:
  sigset_t added_{};
  bool was_blocked_;
};

sigset_t BlockedSignals();  // on the calling thread

// True inside the handler of a hooked signal, and under an Alarm::Silence.
bool AreAlarmsHeldBack();

// Lets the calling thread handle a signal when its own stack has overflowed, while this lives.
class SignalStack {
 public:
  SignalStack(void* memory, std::size_t bytes) {
    const stack_t ours{memory, 0, bytes};
    sigaltstack(&ours, &before_);
  }
  ~SignalStack() { sigaltstack(&before_, nullptr); }
  SignalStack(SignalStack&&) = delete;

 private:
  stack_t before_{};
};

}  // namespace twcore
