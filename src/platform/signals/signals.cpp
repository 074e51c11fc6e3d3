#include "platform/signals/signals.hpp"

#include <array>
#include <atomic>
#include <cerrno>
#include <mutex>
#include <span>

#include "platform/signals/signal_access.hpp"

namespace twcore {
namespace {

// A handler that the host installs on top of ours stays, and may pass signals on to ours. The next
// hook then installs a different dispatcher (a new layer) on top, since reinstalling the same one
// would pass signals round in a circle.
constexpr std::size_t kLayers = 4;

// Claims are never removed: each is a plain function that returns false for a signal that is not
// its own.
struct Chain {
  std::array<std::atomic<SignalHook::Claim>, 4> claims{};
  std::array<struct sigaction, kLayers> before{};
  std::size_t layer = 0;
  unsigned hooks = 0;
};

std::mutex chains_mutex;
std::array<Chain, NSIG> chains;

void PassOn(int signal, siginfo_t* info, void* context, const struct sigaction& before) {
  if (before.sa_handler != SIG_DFL && before.sa_handler != SIG_IGN) {
    if ((before.sa_flags & SA_RESETHAND) != 0) std::signal(signal, SIG_DFL);
    if ((before.sa_flags & SA_SIGINFO) != 0) return before.sa_sigaction(signal, info, context);
    return before.sa_handler(signal);
  }
  const bool is_fault = info->si_code > 0 && signal != SIGINT;
  if (signal == SIGURG || (before.sa_handler == SIG_IGN && !is_fault)) return;
  // A fault happens again on return, and then ends the process at the right instruction. A
  // breakpoint does not: x86 returns to the instruction after it.
  std::signal(signal, SIG_DFL);
  if (!is_fault || signal == SIGTRAP) raise(signal);
}

template <std::size_t Layer>
void Dispatch(int signal, siginfo_t* info, void* context) {
  const int saved_errno = errno;
  const Chain& chain = chains[static_cast<std::size_t>(signal)];
  bool claimed = false;
  for (const auto& slot : chain.claims) {
    const SignalHook::Claim claim = slot.load();
    claimed =
        claimed || (claim != nullptr && claim(signal, *info, *static_cast<ucontext_t*>(context)));
  }
  if (!claimed && !SignalAccess::KeepForHost(*info)) {
    PassOn(signal, info, context, chain.before[Layer]);
  }
  errno = saved_errno;
}

constexpr std::array<void (*)(int, siginfo_t*, void*), kLayers> kDispatchers{
    Dispatch<0>, Dispatch<1>, Dispatch<2>, Dispatch<3>};

}  // namespace

sigset_t BlockedSignals() {
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  return blocked;
}

bool AreAlarmsHeldBack() {
  const sigset_t blocked = BlockedSignals();
  return sigismember(&blocked, SIGURG) == 1;
}

SignalBlock::SignalBlock(int signal) {
  sigemptyset(&added_);
  sigaddset(&added_, signal);
  sigset_t before;
  pthread_sigmask(SIG_BLOCK, &added_, &before);
  was_blocked_ = sigismember(&before, signal) == 1;
}

SignalBlock::~SignalBlock() {
  if (!was_blocked_) pthread_sigmask(SIG_UNBLOCK, &added_, nullptr);
}

void SignalBlock::DiscardPending() const {
  const timespec at_once{};
  sigtimedwait(&added_, nullptr, &at_once);
}

SignalHook::SignalHook(int signal, Claim claim, Turn turn) : signal_(signal) {
  const std::scoped_lock lock(chains_mutex);
  Chain& chain = chains[static_cast<std::size_t>(signal)];
  for (auto& slot : std::span(chain.claims).subspan(turn == kLast ? chain.claims.size() - 1 : 0)) {
    if (slot == nullptr) slot = claim;
    if (slot == claim) break;
  }
  if (chain.hooks++ != 0) return;
  struct sigaction ours {};
  ours.sa_sigaction = kDispatchers[chain.layer];
  ours.sa_flags = SA_SIGINFO | SA_NODEFER | SA_RESTART;
  // A stack overflow needs the signal stack. No other signal gets it: a handler that switches
  // contexts would have its frame overwritten there.
  if (signal == SIGSEGV) ours.sa_flags |= SA_ONSTACK;
  // An alarm would take a signal's handler for the model's own code, whatever lies beneath it. The
  // watchdog could then leave libc with a lock held, and a snapshot could change the pages that a
  // write fault is about to unprotect.
  sigaddset(&ours.sa_mask, SIGURG);
  sigaction(signal, nullptr, &chain.before[chain.layer]);
  sigaction(signal, &ours, nullptr);
}

SignalHook::~SignalHook() {
  const std::scoped_lock lock(chains_mutex);
  Chain& chain = chains[static_cast<std::size_t>(signal_)];
  if (--chain.hooks != 0) return;
  struct sigaction current {};
  sigaction(signal_, nullptr, &current);
  if (current.sa_sigaction == kDispatchers[chain.layer]) {
    sigaction(signal_, &chain.before[chain.layer], nullptr);
  } else {
    chain.layer = (chain.layer + 1) % kLayers;
  }
}

}  // namespace twcore
