#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

#include "platform/cpus/backoff.hpp"
#include "platform/cpus/float_mode.hpp"
#include "platform/cpus/threads.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// A fixed set of threads that run one job at a time. Thread 0 is the one that calls Run.
class ThreadPool {
 public:
  // One thread for each entry of `cpus`, bound to the CPUs listed there; an empty entry leaves it
  // unbound.
  ThreadPool(std::vector<std::vector<unsigned>> cpus, unsigned threads_per_cpu,
             bool is_under_quota = false);
  ~ThreadPool() { StopThreads(); }
  ThreadPool(ThreadPool&&) = delete;

  // Calls job(thread_id) on every thread, in the caller's floating-point mode, and returns when all
  // are done. What each wrote is then visible to the caller, and to all in the next job. If several
  // throw, it rethrows the exception of the lowest-numbered thread.
  void Run(const std::function<void(unsigned)>& job);

 private:
  void Serve(unsigned thread_id);
  void Work(unsigned thread_id);
  void StopThreads();
  void AwaitChange(const Atomic<std::uint32_t>& value, std::uint32_t old) const;

  std::vector<std::vector<unsigned>> cpus_;
  Backoff backoff_;
  const std::function<void(unsigned)>* job_ = nullptr;  // null tells the threads to exit
  FloatMode float_mode_;
  bool needs_signals_ = false;  // the job's caller has a SignalAccess
  std::vector<std::exception_ptr> errors_;
  std::vector<Thread> threads_;
  alignas(kFalseSharingRange) Atomic<std::uint32_t> jobs_started_{0};
  alignas(kFalseSharingRange) Atomic<std::uint32_t> busy_threads_{0};
};

}  // namespace twcore
