#include "lp/containment.hpp"

#include <cstdio>

#include "lp/crash_trap.hpp"
#include "platform/cpus/float_mode.hpp"

namespace twcore {
namespace {

constexpr std::size_t kSignalStackBytes = std::size_t{256} << 10;

// The same words on every engine, so no address.
const char* Describe(int signal) {
  switch (signal) {
    case SIGSEGV:
      return "crashed with a segmentation fault (SIGSEGV)";
    case SIGBUS:
      return "crashed with a bus error (SIGBUS)";
    case SIGFPE:
      return "crashed with an arithmetic error (SIGFPE)";
    case SIGABRT:
      return "aborted";
    default:
      return "crashed on a trap or an illegal instruction";
  }
}

}  // namespace

constinit thread_local Containment* Containment::current_ = nullptr;

CrashHooks::CrashHooks(bool enabled) {
  if (!enabled) return;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT}) {
    hooks_.emplace_back(signal, Containment::OnCrash, SignalHook::kLast);
  }
  ticks_.emplace();
  stack_.emplace();
  ++count_;
}

CrashHooks::~CrashHooks() { count_ -= stack_ ? 1 : 0; }

Containment::Containment(bool enabled, Executor& executor, std::optional<Watchdog> watchdog)
    : executor_(executor), watchdog_(std::move(watchdog)) {
  if (!enabled) return;
  stack_.emplace();
  signal_stack_ = Mapping(kSignalStackBytes, kPageBytes);
}

void Containment::Run(const std::function<void()>& body, const std::function<void(Halt)>& recover) {
  if (!stack_) return body();
  struct Scope {
    ~Scope() {
      current_ = nullptr;
      heap_route.on_large = nullptr;
      if (!self.watchdog_) self.ReleaseThread();
    }
    Containment& self;
  };
  if (!installed_) installed_.emplace(signal_stack_.Data(), signal_stack_.Size());
  const Scope scope{*this};
  current_ = this;
  ties_ = 0;
  if (watchdog_) {
    heap_route.on_large = OnLargeAllocation;
    if (!alarm_) alarm_.emplace(CLOCK_THREAD_CPUTIME_ID, OnTick, this);
    if (!is_ticking_.exchange(true)) alarm_->RingIn(WatchdogLimits::kTick);
  }
  stack_->Run([&] { RunOnSideStack(body, recover); });
}

void Containment::StopWatchdog() {
  if (is_ticking_.exchange(false)) alarm_->Cancel();
}

void Containment::ReleaseThread() {
  alarm_.reset();
  is_ticking_ = false;
  installed_.reset();
}

void Containment::RunOnSideStack(const std::function<void()>& body,
                                 const std::function<void(Halt)>& recover) {
  const ExceptionState exceptions = ExceptionState::OfThread();
  const FloatMode float_mode;
  // The jump may come from a signal's handler, so it restores the mask.
  if (sigsetjmp(top_, 1) != 0) {
    stack_->ForgetAbandonedFrames();
    ExceptionState::OfThread() = exceptions;
    float_mode.Apply();
    ticks_ = 0;
    watched_ = {};
    Halt halt =
        executor_.AbandonHandler(crash_.IsNoted() ? std::optional(crash_.Take()) : std::nullopt);
    halt.wanted_bytes = wanted_bytes_;
    recover(std::move(halt));
  }
  body();
}

Containment* Containment::Active() {
  const bool in_handler = current_ != nullptr && Executor::Current() == &current_->executor_;
  return in_handler && heap_route.interrupt_guards == 0 ? current_ : nullptr;
}

void Containment::Escape(std::size_t wanted_bytes) {
  heap_route.arena = nullptr;
  wanted_bytes_ = wanted_bytes;
  siglongjmp(top_, 1);
}

void Containment::Abandon(const CrashSite& site) {
  Containment* self = Active();
  if (self == nullptr) return;
  // This keeps interrupts away, but unlike an InterruptGuard it lets a second crash be caught.
  ++heap_route.heap_scopes;
  self->crash_.Note(site, self->executor_.StackTop());
  self->Escape(0);
}

bool Containment::OnCrash(int signal, siginfo_t& info, ucontext_t& context) {
  Containment* self = Active();
  const bool is_own = info.si_code > 0 || (signal == SIGABRT && info.si_code == SI_TKILL);
  if (!is_own) return false;
  const bool is_access = signal == SIGSEGV;
  const bool overflowed = is_access && self != nullptr && self->stack_->IsInGuard(info.si_addr);
  const CrashSite site{overflowed ? "overflowed the stack" : Describe(signal), signal,
                       is_access ? info.si_addr : nullptr, &context};
  Abandon(site);
  CrashTrap::Spring(site);
  return false;
}

void Containment::OnTick(void* argument, std::uintptr_t ip) {
  auto& self = *static_cast<Containment*>(argument);
  if (current_ != &self) return self.is_ticking_.store(false);
  const Executor& executor = self.executor_;
  bool overdue = false;
  if (Executor::Current() == &executor) {
    const std::pair running(executor.Me(), executor.EventsOfLp() + 1);
    self.ticks_ = std::exchange(self.watched_, running) == running ? self.ticks_ + 1 : 0;
    overdue = self.ticks_ >= self.watchdog_->limits.Ticks() << self.ties_ ||
              (self.ticks_ > 0 && self.watchdog_->will_roll_back());
  }
  self.alarm_->RingIn(overdue ? WatchdogLimits::kTick / 25 : WatchdogLimits::kTick);
  if (overdue && executor.IsInterruptibleAt(ip, self.watchdog_->code)) self.Escape(0);
}

void Containment::OnLargeAllocation(std::size_t bytes) {
  Containment* self = Active();
  if (self != nullptr && !self->executor_.IsReplaying() &&
      bytes > self->watchdog_->limits.Bytes()) {
    self->Escape(bytes);
  }
}

}  // namespace twcore

// The linker's --wrap brings the program's own calls here, so that a speculative event that fails
// prints nothing.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {

[[noreturn]] void __real___assert_fail(const char* test, const char* file, unsigned line,
                                       const char* function);
[[noreturn]] void __real_exit(int status);

[[noreturn]] void __wrap___assert_fail(const char* test, const char* file, unsigned line,
                                       const char* function) {
  std::array<char, 512> cause{};
  std::snprintf(cause.data(), cause.size(), "%s:%u: assertion `%s' failed", file, line, test);
  const twcore::CrashSite site{cause.data(), SIGABRT, __builtin_return_address(0)};
  twcore::Containment::Abandon(site);
  if (twcore::CrashHooks::Exist()) twcore::CrashTrap::Spring(site);
  __real___assert_fail(test, file, line, function);
}

[[noreturn]] void __wrap_exit(int status) {
  std::array<char, 32> cause{};
  std::snprintf(cause.data(), cause.size(), "called exit(%d)", status);
  twcore::Containment::Abandon({cause.data(), 0, __builtin_return_address(0)});
  __real_exit(status);
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
