#include "platform/signals/alarm.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <system_error>

#include <twcore/core/error.hpp>

#include "platform/debug/debug_tools.hpp"

namespace twcore {
namespace {

// This thread's live alarms. A signal carries an alarm's address, which is looked up here because
// the signal may come from somebody else's timer.
[[gnu::tls_model("initial-exec")]] constinit thread_local Alarm* alarms = nullptr;

}  // namespace

Alarm::Silence::Silence() {
  if (alarms != nullptr) block_.emplace(SIGURG);
}

Alarm::Alarm(clockid_t clock, Callback callback, void* argument)
    : callback_(callback), argument_(argument), next_(alarms) {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = SIGURG;
  event.sigev_value.sival_ptr = this;
  event._sigev_un._tid = gettid();
  if (timer_create(clock, &event, &timer_) != 0) {
    throw Error("cannot create a timer: " + std::generic_category().message(errno));
  }
  std::atomic_signal_fence(std::memory_order_seq_cst);
  alarms = this;
}

Alarm::~Alarm() {
  timer_delete(timer_);
  Alarm** link = &alarms;
  while (*link != this) link = &(*link)->next_;
  *link = next_;
  std::atomic_signal_fence(std::memory_order_seq_cst);
}

void Alarm::RingIn(double seconds) const {
  const auto nanoseconds = static_cast<std::int64_t>(std::clamp(seconds, 1e-9, 1e9) * 1e9);
  const itimerspec when{{}, {nanoseconds / 1'000'000'000, nanoseconds % 1'000'000'000}};
  timer_settime(timer_, 0, &when, nullptr);
}

void Alarm::Cancel() const {
  const itimerspec never{};
  timer_settime(timer_, 0, &never, nullptr);
}

bool Alarm::IsSet() const {
  itimerspec left{};
  timer_gettime(timer_, &left);
  return left.it_value.tv_sec != 0 || left.it_value.tv_nsec != 0;
}

bool Alarm::Claim(int, siginfo_t& info, ucontext_t& context) {
  bool is_ours = false;
  for (const Alarm* alarm = alarms; alarm != nullptr; alarm = alarm->next_) {
    const bool rang = info.si_code == SI_TIMER && info.si_value.sival_ptr == alarm;
    is_ours = is_ours || rang;
    if (rang || (UnderThreadSanitizer() && !alarm->IsSet())) {
      alarm->callback_(alarm->argument_, InstructionOf(context));
    }
  }
  return is_ours;
}

}  // namespace twcore
