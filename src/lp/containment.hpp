#pragma once

#include <array>
#include <csetjmp>
#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "lp/executor.hpp"
#include "platform/signals/alarm.hpp"
#include "platform/signals/side_stack.hpp"

namespace twcore {

// Gives the calling thread a signal stack, for a CrashTrap whose body overflows the thread's own.
class CrashStack {
  using Memory = std::array<std::byte, 96 << 10>;
  std::unique_ptr<Memory> memory_ = std::make_unique_for_overwrite<Memory>();
  SignalStack installed_{memory_->data(), memory_->size()};
};

// Catches crashes for every Containment and CrashTrap, while it lives. The calling thread also gets
// a CrashStack.
class CrashHooks {
 public:
  explicit CrashHooks(bool enabled = true);
  ~CrashHooks();

  static bool Exist() { return count_.load() != 0; }

 private:
  static inline std::atomic<unsigned> count_{0};

  std::deque<SignalHook> hooks_;
  std::optional<Alarm::Hook> ticks_;
  std::optional<CrashStack> stack_;
};

// How much time and memory a speculative event gets. One that wants more is overdue: it is put off
// until nothing can roll it back. If it is still there then, the limit grows. All workers use one.
class WatchdogLimits {
 public:
  static constexpr double kTick = 0.025;  // seconds of CPU time

  std::uint64_t Ticks() const { return ticks_; }
  std::size_t Bytes() const { return bytes_; }

  // While no worker runs.
  void Grow(const Halt& overdue) {
    if (overdue.wanted_bytes == 0) ticks_ *= 4;
    bytes_ = std::max(bytes_, overdue.wanted_bytes);
  }

 private:
  std::uint64_t ticks_ = 1;
  std::size_t bytes_ = 0;
};

// Runs one thread's events on a guarded stack, and abandons a handler that crashes, fails an assert
// or exits. The way out is one jump to the top, so that events that go well pay nothing for it.
class Containment {
 public:
  // For speculative events, which may also loop for ever or ask for absurd memory.
  struct Watchdog {
    const WatchdogLimits& limits;
    const CodeMap& code;
    // Whether the running event will be rolled back anyway. It is called from a signal handler.
    std::function<bool()> will_roll_back;
  };

  Containment(bool enabled, Executor& executor, std::optional<Watchdog> watchdog = {});

  // After abandoning a handler it calls recover(halt), then `body` anew. So `body` must own nothing
  // while it runs a handler.
  void Run(const std::function<void()>& body, const std::function<void(Halt)>& recover);

  // With a watchdog, Run leaves its timer going and its signal stack in place for the next Run,
  // since the system serves one thread of a process at a time for these. Both are for Run's thread.
  void StopWatchdog();
  void ReleaseThread();

  // After each halt. Overdue events of one time are likely alike, so each that `ties` with the last
  // doubles the time that the next gets.
  void NoteOverdueTie(bool ties) { ties_ = ties ? std::min(ties_ + 1, 16U) : 0; }

  // These leave the handler that the calling thread is in, and return only if they cannot.
  static void Abandon(const CrashSite& site);
  static bool OnCrash(int signal, siginfo_t& info, ucontext_t& context);

 private:
  static Containment* Active();
  static void OnTick(void* self, std::uintptr_t ip);
  static void OnLargeAllocation(std::size_t bytes);
  [[noreturn]] void Escape(std::size_t wanted_bytes);
  void RunOnSideStack(const std::function<void()>& body, const std::function<void(Halt)>& recover);

  [[gnu::tls_model("initial-exec")]] static constinit thread_local Containment* current_;

  Executor& executor_;
  std::optional<Watchdog> watchdog_;
  std::optional<SideStack> stack_;
  Mapping signal_stack_;
  std::optional<SignalStack> installed_;
  std::optional<Alarm> alarm_;
  std::atomic<bool> is_ticking_{false};  // for the signal handler
  sigjmp_buf top_{};
  CrashRecord crash_;  // not noted if the event is only overdue
  std::size_t wanted_bytes_ = 0;
  std::pair<LpId, std::uint64_t> watched_{};  // the event seen at the last tick
  std::uint64_t ticks_ = 0;
  unsigned ties_ = 0;
};

}  // namespace twcore
