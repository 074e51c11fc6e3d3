#include "api/stop_signals.hpp"

#include <chrono>
#include <thread>

namespace twcore {
namespace {

// `timeout` and job launchers send one request twice: to the process, and to its group. A signal
// this soon after the first is taken for such a copy.
constexpr std::chrono::milliseconds kCopyWindow{500};

// The handlers stay at least this long after the first signal, so that its copy does not end a
// process that has stopped quickly. It delays the exit.
constexpr std::chrono::milliseconds kLeastListening{100};

// LPs that are being constructed have no results to lose, so they get only this long to finish.
constexpr std::time_t kSecondsToConstruct = 2;

std::atomic<StopSignals*> listening_for_stop{nullptr};
std::atomic<int> stop_handlers_running{0};

std::chrono::nanoseconds SinceBoot() { return std::chrono::steady_clock::now().time_since_epoch(); }

// A handler on another thread may still use a pointer that has just been cleared.
void AwaitStopHandlers() {
  while (stop_handlers_running != 0) std::this_thread::yield();
}

bool HasDefaultAction(int signal) {
  struct sigaction action {};
  sigaction(signal, nullptr, &action);
  return action.sa_handler == SIG_DFL;
}

}  // namespace

StopSignals::Listener::Listener(int number) : signal(number), hook(number, Claim) {
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = signal;
  if (timer_t timer{}; timer_create(CLOCK_MONOTONIC, &event, &timer) == 0) deadline = timer;
}

StopSignals::Listener::~Listener() {
  if (deadline) timer_delete(*deadline);
}

StopSignals::StopSignals(Owner owner) {
  for (const int signal : {SIGINT, SIGTERM}) {
    if (owner == kProgram || HasDefaultAction(signal)) listeners_.emplace_back(signal);
  }
  listening_for_stop = this;
}

StopSignals::~StopSignals() {
  if (signal_ != 0) {
    SetDeadline(0);
    std::this_thread::sleep_for(std::chrono::nanoseconds(first_at_) + kLeastListening -
                                SinceBoot());
  }
  StopSignals* self = this;
  listening_for_stop.compare_exchange_strong(self, nullptr);
  AwaitStopHandlers();
}

StopSignals::Target::Target(StopSignals& signals, detail::Runtime& runtime) : signals_(signals) {
  signals.runtime_ = &runtime;
  signals.is_constructing_ = false;
  AwaitStopHandlers();
  if (signals.signal_ == 0) return;
  signals.SetDeadline(0);
  runtime.RequestStop();
}

StopSignals::Target::~Target() {
  signals_.runtime_ = nullptr;
  AwaitStopHandlers();
}

bool StopSignals::Claim(int signal, siginfo_t&, ucontext_t&) {
  ++stop_handlers_running;
  StopSignals* self = listening_for_stop;
  const bool taken = self != nullptr && self->Take(signal);
  --stop_handlers_running;
  return taken;
}

bool StopSignals::Take(int signal) {
  const std::chrono::nanoseconds now = SinceBoot();
  if (std::int64_t first = 0; !first_at_.compare_exchange_strong(first, now.count())) {
    return now - std::chrono::nanoseconds(first) < kCopyWindow;
  }
  signal_ = signal;
  if (is_constructing_) SetDeadline(kSecondsToConstruct);
  if (detail::Runtime* runtime = runtime_) runtime->RequestStop();
  return true;
}

// 0 calls it off.
void StopSignals::SetDeadline(std::time_t seconds) const {
  const itimerspec when{{}, {seconds, 0}};
  for (const Listener& listener : listeners_) {
    if (listener.signal != signal_ || !listener.deadline) continue;
    timer_settime(*listener.deadline, 0, &when, nullptr);
  }
}

}  // namespace twcore
