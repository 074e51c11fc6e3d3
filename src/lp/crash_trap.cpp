#include "lp/crash_trap.hpp"

#include <utility>

#include "memory/routing.hpp"
#include "platform/cpus/float_mode.hpp"
#include "platform/signals/exception_state.hpp"

namespace twcore {

constinit thread_local CrashTrap* CrashTrap::current_ = nullptr;

CrashTrap::CrashTrap() : outer_(std::exchange(current_, this)) {}
CrashTrap::~CrashTrap() { current_ = outer_; }

std::optional<Crash> CrashTrap::Call(void (*call)(const void*), const void* body) {
  const HeapRoute route = heap_route;
  const ExceptionState exceptions = ExceptionState::OfThread();
  const FloatMode float_mode;
  // Saving the signal mask would take a system call for each LP, so Spring restores it.
  if (sigsetjmp(start_, 0) == 0) {
    call(body);
    return std::nullopt;
  }
  current_ = outer_;
  heap_route = route;
  ExceptionState::OfThread() = exceptions;
  float_mode.Apply();
  return record_.Take();
}

void CrashTrap::Spring(const CrashSite& site) {
  if (current_ == nullptr || heap_route.interrupt_guards != 0) return;
  if (site.context != nullptr) pthread_sigmask(SIG_SETMASK, &site.context->uc_sigmask, nullptr);
  current_->record_.Note(site, current_->top_);
  siglongjmp(current_->start_, 1);
}

}  // namespace twcore
