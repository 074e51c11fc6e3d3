/// @file
/// Processes: functions that wait in simulated time. ProcessHost runs them.
#pragma once

#include <coroutine>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include <twcore/detail/process_waits.hpp>

namespace twcore {

class ProcessHost;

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
    detail::OwnTurn(owner_, "process").Send(*watcher_.process, twcore::Interrupt(cause));
    return true;
  }

  /// Waits until the process has finished.
  auto operator co_await() const { return detail::Join(watcher_, owner_); }

 private:
  /// It makes them.
  friend class ProcessHost;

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

/// Something that processes of one LP wait for. It has no memory, so to wait until a condition
/// holds, write `while (!condition) co_await signal.Wait();`.
class Signal {
 public:
  /// For `co_await`: waits until the signal is next fired.
  [[nodiscard]] auto Wait() { return detail::InLine(line_); }

  /// Wakes all that wait, in the order in which they came.
  void Fire() {
    while (FireOne()) {
    }
  }

  /// Wakes the one that has waited longest. False if none waits.
  bool FireOne() {
    detail::Turn& turn = line_.OwnTurn("Signal");
    if (line_.First() == nullptr) return false;
    line_.WakeFirst(turn);
    return true;
  }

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
