// The awaiter of ProcessHost::AnyOf. Not for use by models.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>

#include <twcore/processes/process.hpp>

namespace twcore::detail {

template <class Awaiter>
using ResultOf = decltype(std::declval<Awaiter&>().await_resume());

template <class Awaiter>
using ValueOf =
    std::conditional_t<std::is_void_v<ResultOf<Awaiter>>, std::monostate, ResultOf<Awaiter>>;

// Runs a sub-process as a process of its own, the child, so that its caller can wait for other
// things meanwhile.
template <class Awaiter>
class Fork final : Proxy {
 public:
  explicit Fork(Awaiter&& wait) : wait_(std::move(wait)) {}
  Fork(Fork&& other) noexcept : Proxy(other), wait_(std::move(other.wait_)) {}

  bool await_ready() const {
    Interrupts::ThrowIfAny();
    return false;
  }
  void Arm(Task& task) {
    WaitFor(task);
    Frame& child = RunChild(this, std::move(wait_)).Take();
    child.name = GetProcess().name;
    child_.Watch(&child);
    Runner::Adopt(child);
    Turn::MakeReadyFirst(child);
  }
  ValueOf<Awaiter> await_resume() {
    failure_.RethrowIfAny();
    return std::move(*value_);
  }

 private:
  // A child that has been given up must not touch `fork`, which may be gone.
  static Process RunChild(Fork* fork, Awaiter wait) {
    const Frame& child = *Turn::Active();
    if (child.is_given_up != 0) co_return;
    try {
      if constexpr (std::is_void_v<ResultOf<Awaiter>>) {
        co_await wait;
        if (child.is_given_up == 0) fork->value_.emplace();
      } else {
        ResultOf<Awaiter> result = co_await wait;
        if (child.is_given_up == 0) fork->value_.emplace(std::move(result));
      }
    } catch (...) {
      if (child.is_given_up == 0) {
        fork->failure_.Capture();
      } else if (CaughtInterrupt() == nullptr) {
        throw;
      }
    }
    if (child.is_given_up == 0) Waits::Wake(*fork);
  }

  // The child is about to finish. The leases that outlive it become its caller's.
  void OnWake() override {
    Frame& child = *child_.process;
    child_.Watch(nullptr);
    Frame& caller = GetProcess();
    while (Watcher* const watcher = child.first_watcher) watcher->Watch(&caller);
    if (turn_state.extras != nullptr) Interrupts::Bequeath(child, &caller);
    Waits::Wake(*parent);
  }

  // The child is destroyed in a run of its own, since that runs the model's destructors.
  void OnCut() override {
    Frame& child = *child_.process;
    child_.Watch(nullptr);
    child.is_given_up = 1;
    if (Turn::IsClosing() || !Turn::IsWaiting(child)) return;
    child.is_cut_off = 1;
    Waits::CutAndWake(child);
  }

  bool PartsEndByThemselves() const override { return child_.process->EndsByItself(); }

  Awaiter wait_;
  Watcher child_;
  std::optional<ValueOf<Awaiter>> value_;
  Failure failure_;
};

// Each wait has a Branch for its task. The first of them to be woken cuts the others' waits at
// once, before anything else can be served.
template <class... Awaiters>
class Choice final : Proxy {
 public:
  using Result = std::variant<ValueOf<Awaiters>...>;

  explicit Choice(Awaiters&&... waits) : branches_(std::move(waits)...) {}
  Choice(Choice&&) noexcept = default;

  bool await_ready() {
    winner_ = kNone;
    std::uint32_t at = 0;
    ForEach([&](auto& branch) {
      branch.index = at++;
      if (winner_ == kNone && EndsAtOnce(branch.wait)) winner_ = branch.index;
    });
    return winner_ != kNone;
  }
  void await_suspend(std::coroutine_handle<>) { Arm(Turn::Suspend()); }

  void Arm(Task& task) {
    WaitFor(task);
    is_open_ = true;
    ArmFrom<0>();
  }

  Result await_resume() {
    Interrupts::ThrowIfWaitWasCut();
    return ResultFrom<0>();
  }

 private:
  static constexpr std::uint32_t kCount = sizeof...(Awaiters);
  static constexpr std::uint32_t kNone = kCount;

  template <class Awaiter>
  struct Branch final : Proxy {
    static constexpr bool kForks = RunsCoroutine<Awaiter>;

    // NOLINTNEXTLINE(google-explicit-constructor): std::tuple converts its arguments
    Branch(Awaiter&& given) : wait(std::move(given)) {}
    Branch(Branch&&) noexcept = default;

    void OnWake() override {
      auto& choice = static_cast<Choice&>(static_cast<Proxy&>(*parent));
      choice.winner_ = index;
      Waits::CutAndWake(*choice.parent);
    }
    void OnCut() override {
      Waits::Cut(*this);
      DisarmIfLimited(wait);
    }

    std::conditional_t<kForks, Fork<Awaiter>, Awaiter> wait;
  };

  template <class Visit>
  void ForEach(const Visit& visit) {
    std::apply([&](auto&... branches) { (visit(branches), ...); }, branches_);
  }

  // Each child goes to the front of the ready processes, so those are armed from the last.
  template <std::size_t At>
  void ArmFrom() {
    constexpr bool kForks = std::tuple_element_t<At, decltype(branches_)>::kForks;
    if constexpr (!kForks) ArmBranch(std::get<At>(branches_));
    if constexpr (At + 1 < kCount) ArmFrom<At + 1>();
    if constexpr (kForks) ArmBranch(std::get<At>(branches_));
  }

  // Arming one wait may end it, or another.
  template <class Awaiter>
  void ArmBranch(Branch<Awaiter>& branch) {
    if (!is_open_) return;
    branch.parent = this;
    if constexpr (std::is_same_v<Awaiter, HoldUntil>) {
      Holds::BeginWithTimer(branch, branch.wait.until, PriorityOfHold(branch.index));
    } else {
      branch.wait.Arm(branch);
    }
    if (!is_open_) DisarmIfLimited(branch.wait);
  }

  // A hold that is first in the list comes before the other events of its time, and any other hold
  // after them. So the list's order also settles a tie with a wait that such an event would end.
  static Priority PriorityOfHold(std::uint32_t at) {
    if (at == 0) return {std::numeric_limits<std::int32_t>::min()};
    return {kLastPriority.value - static_cast<std::int32_t>(kCount - at)};
  }

  template <std::size_t At>
  Result ResultFrom() {
    if constexpr (At + 1 < kCount) {
      if (winner_ != At) return ResultFrom<At + 1>();
    }
    auto& wait = std::get<At>(branches_).wait;
    if constexpr (std::is_void_v<decltype(wait.await_resume())>) {
      wait.await_resume();
      return Result(std::in_place_index<At>);
    } else {
      return Result(std::in_place_index<At>, wait.await_resume());
    }
  }

  void OnWake() override {}  // it waits only through its branches
  void OnCut() override {
    is_open_ = false;
    ForEach([](Proxy& branch) { branch.OnCut(); });
  }

  bool PartsEndByThemselves() const override {
    return std::apply([](const auto&... all) { return (all.EndsByItself() || ...); }, branches_);
  }
  void ForEachPlaceOfParts(const VisitPlace& visit) const override {
    std::apply([&](const auto&... all) { (all.ForEachPlace(visit), ...); }, branches_);
  }

  std::uint32_t winner_ = kNone;
  bool is_open_ = false;
  std::tuple<Branch<Awaiters>...> branches_;
};

}  // namespace twcore::detail
