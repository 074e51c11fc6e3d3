// The promise of a process, and the awaiters of its plain waits. Not for use by models.
//
// An awaiter does nothing until it is awaited, and can be moved until then. Beside the three calls
// of the language it has Arm(task), which begins the wait for any Task and not only for a process.
#pragma once

#include <coroutine>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include <twcore/detail/process_holds.hpp>
#include <twcore/detail/process_references.hpp>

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

  // It finds the frame through `turn_state`, since a member would add 8 bytes to each frame.
  struct Begins : std::suspend_always {
    void await_suspend(std::coroutine_handle<> handle) const noexcept {
      std::exchange(turn_state.newest_frame, nullptr)->NoteStart(handle);
    }
  };

  struct Returns : std::suspend_always {
    void await_suspend(std::coroutine_handle<>) const noexcept { Runner::Return(); }
  };

  // NOLINTNEXTLINE(misc-new-delete-overloads,cert-dcl54-cpp): the sized form is its match
  static void* operator new(std::size_t bytes) {
    ProcessTable* const table = turn_state.table;
    return table != nullptr ? table->spares.Take(bytes) : ::operator new(bytes);
  }
  static void operator delete(void* frame, std::size_t bytes) {
    ProcessTable* const table = turn_state.table;
    if (table != nullptr && table->keeps_spares) return table->spares.Give(frame, bytes);
    ::operator delete(frame);
  }

  Promise() { RequireTurn(); }

  // It gets the coroutine's arguments.
  template <class... Arguments>
  requires(sizeof...(Arguments) == sizeof...(Parameters) &&
           sizeof...(Arguments) > 0) explicit Promise(Arguments&... arguments) {
    RequireTurn();
    (RequireLasting<Parameters>(std::addressof(arguments)), ...);
  }

  // The compiler calls it from the coroutine's own function.
  ProcessOf<Result> get_return_object(const char* function = __builtin_FUNCTION()) {
    this->name = function;
    return ProcessOf<Result>(this);
  }
  Begins initial_suspend() noexcept {
    turn_state.newest_frame = this;
    return {};
  }
  Returns final_suspend() const noexcept { return {}; }
  void unhandled_exception() { Runner::Fail(*this); }

 private:
  static void RequireTurn() {
    if (Turn::Exists()) return;
    throw std::logic_error("a process can be made only inside an LP that derives from ProcessHost");
  }

  template <class Parameter, class Referent>
  static void RequireLasting([[maybe_unused]] Referent* address) {
    if constexpr (std::is_reference_v<Parameter> && requires { sizeof(Referent); }) {
      if constexpr (!std::is_empty_v<Referent> && !std::is_base_of_v<ProcessHost, Referent>) {
        References::RequireLasting(address);
      }
    }
  }
};

// A wait that runs a sub-process, so that only a process itself can be its task.
template <class Awaiter>
concept RunsCoroutine = Awaiter::kRunsCoroutine;

// For a wait that is over: takes back any time limit in it.
template <class Awaiter>
void DisarmIfLimited([[maybe_unused]] Awaiter& wait) {
  if constexpr (requires { wait.Disarm(); }) wait.Disarm();
}

// As await_ready, but it also ends a wait that would end as soon as it is armed, such as a Preempt
// that has a victim.
template <class Awaiter>
bool EndsAtOnce(Awaiter& wait) {
  if constexpr (requires { wait.TryAtOnce(); }) {
    return wait.TryAtOnce();
  } else {
    return wait.await_ready();
  }
}

template <class Wait>
auto AwaiterOf(Wait&& wait) {
  if constexpr (requires { std::forward<Wait>(wait).operator co_await(); }) {
    return std::forward<Wait>(wait).operator co_await();
  } else {
    return std::forward<Wait>(wait);
  }
}

template <class Result>
class Call {
 public:
  static constexpr bool kRunsCoroutine = true;

  explicit Call(ResultFrame<Result>& callee) : callee_(&callee) {}
  Call(Call&& other) noexcept : callee_(other.callee_), owns_(std::exchange(other.owns_, false)) {}
  ~Call() {
    if (owns_) callee_->Destroy();
  }

  bool await_ready() const noexcept { return false; }
  void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
  void Arm(Task& task) {
    owns_ = false;
    Runner::Call(static_cast<Frame&>(task), *callee_);
  }
  Result await_resume() {
    const Call finished(*callee_);
    Runner::RethrowFailure();
    if constexpr (!std::is_void_v<Result>) return std::move(*callee_->result);
  }

 private:
  ResultFrame<Result>* callee_;
  bool owns_ = true;
};

struct HoldUntil {
  bool await_ready() const {
    Interrupts::ThrowIfAny();
    return false;
  }
  void await_suspend(std::coroutine_handle<>) const { Arm(Turn::Suspend()); }
  void Arm(Task& task) const { Holds::Begin(task, until); }
  void await_resume() const { Interrupts::ThrowIfWaitWasCut(); }

  Time until;
};

// The base of an awaiter that waits in a Line. `Self` adds await_ready and Arm.
template <class Self>
struct InLine : Waiter {
  using Waiter::Waiter;

  // await_ready starts with this. `what` is the class that is waited for.
  void RequireMayWait(const char* what) const {
    line->RequireOwnTurn(what);
    Interrupts::ThrowIfAny();
  }
  void await_suspend(std::coroutine_handle<>) { static_cast<Self*>(this)->Arm(Turn::Suspend()); }
  void await_resume() const { Interrupts::ThrowIfWaitWasCut(); }
};

struct SignalWait : InLine<SignalWait> {
  using InLine::InLine;

  bool await_ready() const {
    RequireMayWait("Signal");
    return false;
  }
  void Arm(Task& waiting) {
    Waits::Begin(waiting, *this);
    line->Append(*this);
  }
};

class Join : public InLine<Join> {
 public:
  Join(const Watcher& target, const ProcessTable* owner)
      : InLine(nullptr), target_(target), owner_(owner) {}

  bool await_ready() const {
    Interrupts::ThrowIfAny();
    if (target_.process == nullptr) return true;
    if (target_.process == Turn::Active()) {
      throw std::logic_error("a process waited for its own end");
    }
    RequireTurnOf(owner_, "process");
    return false;
  }
  void Arm(Task& waiting) {
    Waits::Begin(waiting, *this);
    Turn::Table().GetExtras().joiners[target_.process].Append(*this);
  }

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

// A time limit on its parent's wait. The parent waits for the thing itself, and not for this.
class Deadline final : Proxy {
 public:
  explicit Deadline(Time until) : until_(until) {}
  Deadline(const Deadline& other) : Proxy(other), until_(other.until_) {}
  ~Deadline() { Disarm(); }

  // `level` is the frame that waits, if it has called a sub-process to wait for; else null.
  void Arm(Task& task, Frame* level) {
    parent = &task;
    level_ = level;
    has_passed_ = false;
    timer_ = Turn::Sim().ScheduleTimer(until_, WakeUp{this, WakeUp::kIsTimer}, kLastPriority);
  }
  void Disarm() {
    if (timer_.id != 0) Turn::Sim().Cancel(std::exchange(timer_, {}));
  }
  bool HasPassed() const { return has_passed_; }

 private:
  void OnWake() override {
    timer_ = {};
    has_passed_ = true;
    Waits::CutAndWake(*parent);
    if (level_ != nullptr) Runner::Unwind(static_cast<Frame&>(*parent), *level_);
  }
  void OnCut() override {}

  bool has_passed_ = false;
  Time until_;
  Frame* level_ = nullptr;
  Timer timer_;
};

template <class Awaiter>
class Limited {
 public:
  static constexpr bool kRunsCoroutine = RunsCoroutine<Awaiter>;

  Limited(Awaiter&& wait, Time until) : wait_(std::move(wait)), deadline_(until) {}
  Limited(Limited&&) noexcept = default;

  bool await_ready() { return wait_.await_ready(); }
  bool TryAtOnce() { return EndsAtOnce(wait_); }
  void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }
  void Arm(Task& task) {
    Frame* const level = kRunsCoroutine ? static_cast<Frame&>(task).other : nullptr;
    wait_.Arm(task);
    deadline_.Arm(task, level);
  }
  void Disarm() {
    deadline_.Disarm();
    DisarmIfLimited(wait_);
  }
  auto await_resume() {
    Disarm();
    using Result = decltype(wait_.await_resume());
    if constexpr (std::is_void_v<Result>) {
      if (!deadline_.HasPassed()) wait_.await_resume();
      return !deadline_.HasPassed();
    } else {
      return deadline_.HasPassed() ? std::optional<Result>()
                                   : std::optional<Result>(wait_.await_resume());
    }
  }

 private:
  Awaiter wait_;
  Deadline deadline_;
};

}  // namespace detail
}  // namespace twcore
