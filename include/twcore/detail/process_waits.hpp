// The promise of a process, and the awaiters of its plain waits. Not for use by models.
//
// An awaiter does nothing until it is awaited, and can be moved until then.
#pragma once

#include <coroutine>
#include <limits>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include <twcore/detail/process_turn.hpp>

namespace twcore {

class ProcessHost;

template <class Result>
class ProcessOf;

namespace detail {

template <class Result>
struct ResultFrame : Frame {
  static_assert(alignof(Result) <= 16, "a process's result may be aligned to at most 16 bytes");

  template <class Value = Result>
  void return_value(Value&& value) {
    result.emplace(std::forward<Value>(value));
  }
  std::optional<Result> result;
};

template <>
struct ResultFrame<void> : Frame {
  void return_void() {}
};

template <class Result, class... Parameters>
struct Promise : ResultFrame<Result> {
  static_assert(!(std::is_same_v<std::remove_cvref_t<std::remove_pointer_t<Parameters>>, Context> ||
                  ...),
                "a process must not keep a Context; call Now(), Random() and so on of ProcessHost");

  struct Begins : std::suspend_always {
    void await_suspend(std::coroutine_handle<> handle) const noexcept {
      Turn::Current()->Newest().NoteStart(handle);
    }
  };

  struct Returns : std::suspend_always {
    void await_suspend(std::coroutine_handle<>) const noexcept { Turn::Current()->Return(); }
  };

  Promise() { RequireTurn(); }

  // It gets the coroutine's arguments.
  template <class... Arguments>
  requires(sizeof...(Arguments) == sizeof...(Parameters) &&
           sizeof...(Arguments) > 0) explicit Promise(Arguments&... arguments) {
    RequireTurn();
    (RequireLasting<Parameters>(std::addressof(arguments)), ...);
  }

  ProcessOf<Result> get_return_object() { return ProcessOf<Result>(this); }
  Begins initial_suspend() noexcept {
    Turn::Current()->SetNewest(*this);
    return {};
  }
  Returns final_suspend() const noexcept { return {}; }
  void unhandled_exception() { Turn::Current()->Fail(*this); }

 private:
  static void RequireTurn() {
    if (Turn::Current() != nullptr) return;
    throw std::logic_error("a process can be made only inside an LP that derives from ProcessHost");
  }

  template <class Parameter, class Referent>
  static void RequireLasting([[maybe_unused]] Referent* address) {
    if constexpr (std::is_reference_v<Parameter> && requires { sizeof(Referent); }) {
      if constexpr (!std::is_empty_v<Referent> && !std::is_base_of_v<ProcessHost, Referent>) {
        Turn::Current()->RequireLasting(address);
      }
    }
  }
};

template <class Result>
class Call {
 public:
  explicit Call(ResultFrame<Result>& callee) : callee_(&callee) {}
  Call(Call&& other) noexcept : callee_(other.callee_), owns_(std::exchange(other.owns_, false)) {}
  ~Call() {
    if (owns_) callee_->Destroy();
  }

  bool await_ready() const noexcept { return false; }
  void await_suspend(std::coroutine_handle<>) {
    owns_ = false;
    Turn::Current()->Call(*callee_);
  }
  Result await_resume() {
    const Call finished(*callee_);
    Turn::Current()->RethrowFailure();
    if constexpr (!std::is_void_v<Result>) return std::move(*callee_->result);
  }

 private:
  ResultFrame<Result>* callee_;
  bool owns_ = true;
};

struct HoldUntil {
  bool await_ready() const {
    Turn::Current()->ThrowIfInterrupted();
    return false;
  }
  void await_suspend(std::coroutine_handle<>) const { Turn::Current()->Hold(until); }
  void await_resume() const { Turn::Current()->ThrowIfWaitWasCut(); }

  Time until;
};

class InLine : Waiter {
 public:
  explicit InLine(Line& wanted) : Waiter(&wanted) {}

  bool await_ready() const {
    line->OwnTurn("Signal").ThrowIfInterrupted();
    return false;
  }
  void await_suspend(std::coroutine_handle<>) { line->Join(*this, *Turn::Current()); }
  void await_resume() const { Turn::Current()->ThrowIfWaitWasCut(); }
};

class Join : Waiter {
 public:
  Join(const Watcher& target, const ProcessTable* owner)
      : Waiter(nullptr), target_(target), owner_(owner) {}

  bool await_ready() const {
    Turn::Current()->ThrowIfInterrupted();
    if (target_.process == Turn::Current()->Active()) {
      throw std::logic_error("a process waited for its own end");
    }
    return target_.process == nullptr;
  }
  void await_suspend(std::coroutine_handle<>) {
    Turn& turn = OwnTurn(owner_, "process");
    turn.Table()->GetExtras().joiners[target_.process].Join(*this, turn);
  }
  void await_resume() const { Turn::Current()->ThrowIfWaitWasCut(); }

 private:
  Watcher target_;
  const ProcessTable* owner_;
};

template <class Result>
class JoinFor : public Join {
 public:
  JoinFor(const Join& join, std::shared_ptr<std::optional<Result>> result)
      : Join(join), result_(std::move(result)) {}

  Result await_resume() const {
    Join::await_resume();
    return **result_;
  }

 private:
  std::shared_ptr<std::optional<Result>> result_;
};

template <class Wait>
auto AwaiterOf(Wait&& wait) {
  if constexpr (requires { std::forward<Wait>(wait).operator co_await(); }) {
    return std::forward<Wait>(wait).operator co_await();
  } else {
    return std::forward<Wait>(wait);
  }
}

template <class Awaiter>
class Limited {
 public:
  Limited(Awaiter&& wait, Time until) : wait_(std::move(wait)), until_(until) {}
  Limited(Limited&& other) noexcept : wait_(std::move(other.wait_)), until_(other.until_) {}
  ~Limited() { Disarm(); }

  bool await_ready() { return wait_.await_ready(); }
  void await_suspend(std::coroutine_handle<> handle) {
    Turn& turn = *Turn::Current();
    deadline_ = {turn.Active(), turn.Active()->other, false};
    wait_.await_suspend(handle);
    // It comes last, so that a wait which ends just at the limit has succeeded.
    constexpr Priority kLast{std::numeric_limits<std::int32_t>::max()};
    timer_ = turn.Sim().ScheduleTimer(until_, WakeUp{turn.Active(), &deadline_}, kLast);
  }
  auto await_resume() {
    Disarm();
    using Result = decltype(wait_.await_resume());
    if constexpr (std::is_void_v<Result>) {
      if (!deadline_.has_passed) wait_.await_resume();
      return !deadline_.has_passed;
    } else {
      return deadline_.has_passed ? std::optional<Result>()
                                  : std::optional<Result>(wait_.await_resume());
    }
  }

 private:
  void Disarm() {
    if (timer_.id == 0 || deadline_.has_passed) return;
    Turn::Current()->Sim().Cancel(std::exchange(timer_, {}));
  }

  Awaiter wait_;
  Time until_;
  Deadline deadline_{};
  Timer timer_;
};

}  // namespace detail
}  // namespace twcore
