/// @file
/// Processes: functions that wait in simulated time. ProcessHost runs them.
#pragma once

#include <coroutine>
#include <memory>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <twcore/detail/process_awaiters.hpp>

namespace twcore {

struct Waiting;

namespace detail {
template <class Awaiter>
class Fork;
Waiting WaitingOf(const Waiter& waiter, double amount, Priority priority);
}  // namespace detail

/// What a coroutine returns if it is a process that ends with `co_return` and a `Result`. It does
/// nothing until it is given to ProcessHost::Start(), or another process waits for it with
/// `co_await`. It is then a *sub-process*: it runs at once as part of its caller, gets that one's
/// interrupts, and passes on its result or its exception.
///
/// A process begins after the call that made it has returned, so it must take by value whatever may
/// be gone by then. A reference to an event or to a handler's local variable is a ModelError, and a
/// `Context` parameter does not compile.
template <class Result>
class [[nodiscard]] ProcessOf {
 public:
  /// Takes over the coroutine.
  ProcessOf(ProcessOf&& other) noexcept : promise_(other.Release()) {}

  /// Destroys a coroutine that has not begun.
  ~ProcessOf() {
    if (promise_ != nullptr) promise_->Destroy();
  }

  /// Runs it as a sub-process, and gives its result.
  auto operator co_await() && { return detail::Call<Result>(Take()); }

 private:
  /// It starts them.
  friend class ProcessHost;

  /// So does this.
  template <class>
  friend class detail::Fork;

  /// It makes them.
  template <class, class...>
  friend struct detail::Promise;

  explicit ProcessOf(detail::ResultFrame<Result>* promise) : promise_(promise) {}

  detail::ResultFrame<Result>* Release() { return std::exchange(promise_, nullptr); }
  detail::ResultFrame<Result>& Take() {
    if (promise_ == nullptr) throw std::logic_error("a process can be started only once");
    return *Release();
  }

  detail::ResultFrame<Result>* promise_;
};

/// A process with no result.
using Process = ProcessOf<void>;

/// Refers to a process that has been started, for other processes and handlers of the same LP. It
/// may be copied, and may outlive the process. The process goes on without it.
class ProcessRef {
 public:
  /// Refers to no process.
  ProcessRef() = default;

  /// True until the process has finished.
  bool IsAlive() const { return watcher_.process != nullptr; }

  /// Throws an Interrupt with this `cause` in the process. That ends its wait, unless the wait is
  /// already over: it then comes out of the next one.
  /// @return False, with nothing done, if the process has finished.
  bool Interrupt(std::int64_t cause = 0) const {
    if (!IsAlive()) return false;
    detail::RequireTurnOf(owner_, "process");
    detail::Interrupts::Send(*watcher_.process, twcore::Interrupt(cause));
    return true;
  }

  /// True if both refer to one live process, or neither to any.
  bool operator==(const ProcessRef& other) const {
    return watcher_.process == other.watcher_.process;
  }

  /// Waits until the process has finished.
  auto operator co_await() const { return detail::Join(watcher_, owner_); }

 private:
  /// It makes them.
  friend class ProcessHost;
  /// So does this.
  friend Waiting detail::WaitingOf(const detail::Waiter&, double, Priority);

  ProcessRef(detail::Frame* process, const detail::ProcessTable& owner)
      : watcher_(process), owner_(&owner) {}

  detail::Watcher watcher_;
  const detail::ProcessTable* owner_ = nullptr;
};

/// Refers to a started process that has a result.
template <class Result>
class ProcessRefOf : public ProcessRef {
 public:
  /// Refers to no process.
  ProcessRefOf() = default;

  /// Waits until the process has finished, and gives a copy of its result.
  auto operator co_await() const {
    if (!result_) throw std::logic_error("it waited for the result of no process");
    return detail::JoinFor<Result>(ProcessRef::operator co_await(), result_);
  }

 private:
  /// It makes them.
  friend class ProcessHost;

  ProcessRefOf(const ProcessRef& process, std::shared_ptr<std::optional<Result>> result)
      : ProcessRef(process), result_(std::move(result)) {}

  std::shared_ptr<std::optional<Result>> result_;
};

/// One entry of a queue.
struct Waiting {
  ProcessRef process;     ///< It refers to no process if the LP's own code did not ask for it.
  std::string_view name;  ///< Of the process's function, as the compiler spells it.
  Time since;             ///< When it joined the queue.
  double amount;          ///< The units of a Resource or the amount of a Level; else 1.
  Priority priority;      ///< For a Resource; else 0.
};

/// @cond
namespace detail {

// Making a ProcessRef writes to its process. A snapshot or the host must not do that, so they get
// none.
inline Waiting WaitingOf(const Waiter& waiter, double amount, Priority priority) {
  Frame& process = waiter.task->GetProcess();
  const bool is_own = Turn::Exists() && turn_state.table == waiter.line->Table();
  return {is_own ? ProcessRef(&process, Turn::Table()) : ProcessRef(), process.name, waiter.since,
          amount, priority};
}

inline std::vector<Waiting> WaitingIn(const Line& line) {
  std::vector<Waiting> all;
  line.Waiters().ForEach([&](const Waiter& waiter) { all.push_back(WaitingOf(waiter, 1, {})); });
  return all;
}

}  // namespace detail
/// @endcond

/// Something that processes of one LP wait for. It has no memory, so to wait until a condition
/// holds, write `while (!condition) co_await signal.Wait();`.
class Signal {
 public:
  /// For `co_await`: waits until the signal is next fired.
  [[nodiscard]] auto Wait() { return detail::SignalWait(&line_); }

  /// Wakes all that wait, in the order in which they came.
  void Fire() {
    while (FireOne()) {
    }
  }

  /// Wakes the one that has waited longest. False if none waits.
  bool FireOne() {
    line_.RequireOwnTurn("Signal");
    if (line_.First() == nullptr) return false;
    detail::Waits::WakeFirst(line_);
    return true;
  }

  /// Those that wait, in order.
  std::vector<Waiting> Waiters() const { return detail::WaitingIn(line_); }

 private:
  detail::Line line_;
};

}  // namespace twcore

/// @cond
template <class Result, class... Parameters>
struct std::coroutine_traits<twcore::ProcessOf<Result>, Parameters...> {
  using promise_type = twcore::detail::Promise<Result, Parameters...>;
};
/// @endcond
