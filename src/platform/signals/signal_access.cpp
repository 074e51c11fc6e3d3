#include "platform/signals/signal_access.hpp"

#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>

namespace twcore {
namespace {

constexpr std::array kEngineSignals{SIGURG, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};

[[gnu::tls_model("initial-exec")]] constinit thread_local SignalAccess* innermost_access = nullptr;

// Only the main thread may name another process as the sender.
void SendAgain(const siginfo_t& info) {
  if (info.si_code == SI_TKILL) {
    raise(info.si_signo);
  } else if (syscall(SYS_rt_sigqueueinfo, getpid(), info.si_signo, &info) != 0) {
    kill(getpid(), info.si_signo);
  }
}

}  // namespace

SignalAccess::SignalAccess(bool is_needed) : is_needed_(is_needed), outer_(innermost_access) {
  sigemptyset(&signals_);
  const sigset_t blocked = BlockedSignals();
  for (const int signal : kEngineSignals) {
    if (!is_needed || sigismember(&blocked, signal) != 1) continue;
    unblocked_.emplace_back(signal);
    sigaddset(&signals_, signal);
  }
  std::atomic_signal_fence(std::memory_order_seq_cst);
  innermost_access = this;
  if (!unblocked_.empty()) pthread_sigmask(SIG_UNBLOCK, &signals_, nullptr);
}

SignalAccess::~SignalAccess() {
  if (!unblocked_.empty()) pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  innermost_access = outer_;
  while (!unblocked_.empty()) {
    const siginfo_t kept = unblocked_.back().kept;
    // The hook goes first: restoring an action that ignores a signal discards a pending one.
    unblocked_.pop_back();
    if (kept.si_signo != 0) SendAgain(kept);
  }
}

bool SignalAccess::IsNeededHere() {
  return innermost_access != nullptr && innermost_access->is_needed_;
}

bool SignalAccess::IsAnyBlocked() {
  const sigset_t blocked = BlockedSignals();
  return std::ranges::any_of(kEngineSignals,
                             [&](int signal) { return sigismember(&blocked, signal) == 1; });
}

bool SignalAccess::KeepForHost(const siginfo_t& info) {
  // A fault or an abort cannot wait.
  const bool is_crash = (info.si_code > 0 && info.si_signo != SIGURG) ||
                        (info.si_code == SI_TKILL && info.si_signo == SIGABRT);
  if (is_crash) return false;
  for (SignalAccess* access = innermost_access; access != nullptr; access = access->outer_) {
    for (Unblocked& entry : access->unblocked_) {
      if (entry.signal != info.si_signo) continue;
      if (entry.kept.si_signo == 0) entry.kept = info;
      return true;
    }
  }
  return false;
}

HostSignalsBlocked::HostSignalsBlocked() {
  sigset_t signals;
  sigfillset(&signals);
  for (const int signal : kEngineSignals) sigdelset(&signals, signal);
  // These are about what the thread itself does.
  for (const int signal : {SIGPIPE, SIGXFSZ, SIGSYS, SIGPROF, SIGVTALRM}) {
    sigdelset(&signals, signal);
  }
  for (const SignalAccess* access = innermost_access; access != nullptr; access = access->outer_) {
    for (const auto& entry : access->unblocked_) sigaddset(&signals, entry.signal);
  }
  pthread_sigmask(SIG_BLOCK, &signals, &before_);
}

HostSignalsBlocked::~HostSignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

}  // namespace twcore
