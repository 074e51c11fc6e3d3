#include "platform/cpus/thread_pool.hpp"

#include <fmt/format.h>

#include <optional>
#include <system_error>
#include <utility>

#include <twcore/core/error.hpp>

#include "platform/cpus/cpu_set.hpp"
#include "platform/signals/signal_access.hpp"

namespace twcore {

ThreadPool::ThreadPool(std::vector<std::vector<unsigned>> cpus, unsigned threads_per_cpu,
                       bool is_under_quota)
    : cpus_(std::move(cpus)), backoff_(threads_per_cpu, is_under_quota), errors_(cpus_.size()) {
  threads_.reserve(cpus_.size());
  try {
    const HostSignalsBlocked inherited;
    for (unsigned thread_id = 1; thread_id < cpus_.size(); ++thread_id) {
      threads_.emplace_back([this, thread_id] { Serve(thread_id); });
    }
  } catch (const std::system_error& error) {
    StopThreads();
    throw Error(fmt::format("cannot start {} threads: {}", cpus_.size(), error.what()));
  }
}

void ThreadPool::Run(const std::function<void(unsigned)>& job) {
  job_ = &job;
  float_mode_ = FloatMode();
  needs_signals_ = SignalAccess::IsNeededHere();
  KeepInStep();
  busy_threads_.store(static_cast<std::uint32_t>(threads_.size()));
  jobs_started_.fetch_add(1);
  jobs_started_.notify_all();
  Work(0);
  while (const std::uint32_t busy = busy_threads_.load()) AwaitChange(busy_threads_, busy);

  std::exception_ptr first;
  for (auto& error : errors_) {
    if (!first) first = error;
    error = nullptr;
  }
  if (first) std::rethrow_exception(first);
}

void ThreadPool::Serve(unsigned thread_id) {
  const CpuBinding binding(cpus_[thread_id]);
  const bool lacks_signals = !kSimulatesCores && SignalAccess::IsAnyBlocked();
  for (std::uint32_t served = 0;; ++served) {
    AwaitChange(jobs_started_, served);
    if (job_ == nullptr) return;
    float_mode_.Apply();
    std::optional<SignalAccess> signals;
    if (lacks_signals && needs_signals_) signals.emplace(true);
    Work(thread_id);
    signals.reset();
    KeepInStep();
    if (busy_threads_.fetch_sub(1) == 1) busy_threads_.notify_one();
  }
}

void ThreadPool::Work(unsigned thread_id) {
  try {
    (*job_)(thread_id);
  } catch (...) {
    errors_[thread_id] = std::current_exception();
  }
}

void ThreadPool::StopThreads() {
  job_ = nullptr;
  jobs_started_.fetch_add(1);
  jobs_started_.notify_all();
  for (auto& thread : threads_) thread.join();
}

// Spins before it sleeps: jobs come in quick succession around a snapshot, and waking a sleeper
// takes tens of microseconds.
void ThreadPool::AwaitChange(const Atomic<std::uint32_t>& value, std::uint32_t old) const {
  const Ticks start = ReadTicks();
  const Ticks spin_time = Microseconds(500);
  for (Ticks waited = 0; value.load() == old && waited < spin_time; waited = ReadTicks() - start) {
    backoff_.Pause(waited);
  }
  value.wait(old);
}

}  // namespace twcore
