#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include <twcore/report.hpp>

#include "lp/executor.hpp"
#include "platform/clock.hpp"

namespace twcore {

// What the host can do to, and learn of, a run in progress.
class HostLink {
 public:
  void RequestStop() { stop_.store(true, std::memory_order_relaxed); }
  bool StopRequested() const { return stop_.load(std::memory_order_relaxed); }
  void ForgetStop() { stop_.store(false, std::memory_order_relaxed); }

  // The rest is for the thread that calls Run.
  void OnProgress(std::function<void(const Progress&)> callback) {
    callback_ = std::move(callback);
  }
  bool WantsProgress(Ticks now) const { return callback_ && now >= next_progress_; }
  void Tell(const Progress& progress) {
    next_progress_ = ReadTicks() + Microseconds(100'000);
    callback_(progress);
  }

 private:
  std::atomic<bool> stop_{false};
  std::function<void(const Progress&)> callback_;
  Ticks next_progress_ = 0;
};

// Where Engine::Advance came to rest.
struct Rest {
  Time time;  // every event before it is committed, and none after it is processed
  std::optional<Halt> halt;
};

// Runs events. Between calls it is at rest: all LPs are committed to one time, and no thread works.
class Engine {
 public:
  Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  virtual ~Engine() = default;

  // Runs every LP's constructor. Throws the ModelError of the lowest LP that fails.
  virtual void Construct() = 0;

  // Commits the events before `horizon`. A halt or the host's request ends it sooner. A stop
  // request is used up; after an error the engine must not advance again.
  virtual Rest Advance(Time horizon) = 0;

  // The CPUs that the thread in Advance should keep to; empty if any will do.
  virtual std::span<const unsigned> CallerCpus() const = 0;
  virtual Executor& CallerExecutor() = 0;

  virtual Time NextEventTime() = 0;
  virtual Time LastEventTime() const = 0;
  virtual Lp& At(std::uint32_t id) = 0;

  // Calls visit(first, end, executor) for ranges of LPs that cover them all, on several threads.
  using RangeVisitor = std::function<void(std::uint32_t, std::uint32_t, Executor&)>;
  virtual void ForEachRange(const RangeVisitor& visit) = 0;

  // Adds the counters.
  virtual void Describe(Report& report) const = 0;
};

}  // namespace twcore
