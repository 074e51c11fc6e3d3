// How an LP's processes take their turns. Not for use by models.
//
// All of it is inline, so that the write probes see it as they see the model. Each store to LP
// memory may cost an undo record, so what lasts for one event only is in the thread's TurnState.
#pragma once

#include <bit>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include <twcore/core/context.hpp>
#include <twcore/detail/process_table.hpp>
#include <twcore/processes/interrupt.hpp>

namespace twcore::detail {

// What does not change from one of a class's turns to the next.
struct TurnKind {
  std::span<const EventType* const> messages;  // null for each type that has a handler
  bool is_closing = false;                     // the LP is being destroyed, so nothing wakes
};

// Memory that is gone before a process runs, or by the time it has waited.
struct Fleeting {
  const void* stack_top;
  std::span<const std::byte> event;
};

// An exception on its way from one coroutine to another. The write probes cannot see what an
// exception_ptr does, so an Interrupt, which is no rare thing, goes by value.
class Failure {
 public:
  // In a catch block.
  void Capture() {
    if (const Interrupt* const interrupt = CaughtInterrupt()) {
      interrupt_ = *interrupt;
    } else {
      other_ = std::current_exception();
    }
  }

  void RethrowIfAny() {
    if (interrupt_) ThrowInterrupt(*std::exchange(interrupt_, std::nullopt));
    if (other_) std::rethrow_exception(std::exchange(other_, nullptr));
  }

 private:
  std::optional<Interrupt> interrupt_;
  std::exception_ptr other_;
};

// What most turns never need.
struct TurnExtras {
  // By process, and then in the order in which they were sent. Number 0 has cut a wait short.
  std::map<std::pair<Frame*, std::uint32_t>, Interrupt> interrupts;
  std::vector<Line*> unserved;
  Failure failure;
};

// One call into an LP that has processes: its constructor, an event, an Edit or its destructor.
// Each coroutine returns here when it suspends, so no chain of them grows the stack.
class Turn {
 public:
  // `table` is null in a constructor, until ProcessHost's own has run.
  Turn(Context& sim, ProcessTable* table, const TurnKind& kind) {
    turn_state.sim = &sim;
    turn_state.table = table;
    turn_state.kind = &kind;
  }
  ~Turn() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      DeleteExtras();
    }
    turn_state.sim = nullptr;
    turn_state.table = nullptr;
    turn_state.kind = nullptr;
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

  static bool Exists() { return turn_state.sim != nullptr; }
  static Context& Sim() { return *turn_state.sim; }
  static Time Now() { return Sim().Now(); }
  static ProcessTable& Table() { return *turn_state.table; }
  static bool IsClosing() { return turn_state.kind->is_closing; }
  static Frame* Active() { return turn_state.active; }

  // Calls the model's code that is not a process. `event` is the one that it handles, if any.
  template <class Call>
  static auto CallPlain(std::span<const std::byte> event, const Call& call) {
    struct Scope {
      ~Scope() { turn_state.fleeting = nullptr; }
      Fleeting fleeting;
    };
    const Scope scope{{StackPointer(), event}};
    turn_state.fleeting = &scope.fleeting;
    return Apart(call);
  }

  // For what a process's parameter refers to.
  [[gnu::noinline]] static void RequireLasting(const volatile void* referent) {
    const Fleeting* const fleeting = turn_state.fleeting;
    if (fleeting == nullptr) return;
    const auto lies_in = [referent](const void* start, const void* end) {
      return !std::less<const volatile void*>()(referent, start) &&
             std::less<const volatile void*>()(referent, end);
    };
    if (lies_in(fleeting->event.data(), fleeting->event.data() + fleeting->event.size())) {
      throw std::logic_error("a process has a reference to the event; take it by value");
    }
    if (lies_in(StackPointer(), fleeting->stack_top)) {
      throw std::logic_error(
          "a process has a reference to a local variable or to a lambda's captures, which will be "
          "gone when it runs; give it parameters, and take them by value");
    }
  }

  // Takes over a coroutine that has not begun. It must then be made ready.
  static void Adopt(Frame& process) {
    process.other = &process;
    Table().processes.Append(process);
    if (Table().has_random_ties) [[unlikely]] {
      AddNumber(process);
    }
  }

  static void MakeReady(Frame& process) {
    if (turn_state.last_ready == nullptr) {
      turn_state.first_ready = &process;
    } else {
      turn_state.last_ready->SetNextReady(&process);
    }
    turn_state.last_ready = &process;
  }
  static void MakeReadyFirst(Frame& process) {
    process.SetNextReady(std::exchange(turn_state.first_ready, &process));
    if (turn_state.last_ready == nullptr) turn_state.last_ready = &process;
  }
  static bool IsWaiting(const Frame& process) {
    return &process != Active() && &process != turn_state.last_ready && process.next_ready == 0;
  }

  static void RunReady() {
    while (Frame* const process = turn_state.first_ready) {
      turn_state.first_ready = process->NextReady();
      if (turn_state.first_ready == nullptr) {
        turn_state.last_ready = nullptr;
      } else {
        process->SetNextReady(nullptr);
      }
      Run(*process);
    }
  }

  static void Run(Frame& process) {
    Enter(process);
    if (process.other == &process) [[likely]] {
      process.Resume();
    } else {
      turn_state.step = kCalls;
    }
    if (turn_state.step != kWaits) FollowCalls(process);
    Leave();
  }

  // For the running process, as it suspends. From then on it counts as waiting.
  static Frame& Suspend() { return *std::exchange(turn_state.active, nullptr); }
  static void Call(Frame& process, Frame& sub_process) {
    sub_process.other = std::exchange(process.other, &sub_process);
    turn_state.step = kCalls;
  }
  static void Return() { turn_state.step = kReturns; }

  // For a coroutine that an exception leaves. Its caller gets that from RethrowFailure.
  static void Fail(const Frame& frame) {
    if (&frame == Active()) throw;
    Extras().failure.Capture();
  }
  static void RethrowFailure() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      turn_state.extras->failure.RethrowIfAny();
    }
  }

  // Begins a wait in a line. The caller then puts `waiter` there.
  static void Await(Task& task, Waiter& waiter) {
    waiter.task = &task;
    waiter.since = Now();
    task.awaited = Awaited(&waiter);
  }

  // For a task whose wait has ended, and that is in no line any more.
  static void Wake(Task& task) {
    task.awaited = Awaited();
    if (IsClosing()) return;
    if (task.is_proxy != 0) [[unlikely]] {
      return static_cast<Proxy&>(task).OnWake();
    }
    MakeReady(static_cast<Frame&>(task));
  }
  static void WakeFirst(Line& line) {
    Waiter& waiter = *line.First();
    line.Remove(waiter);
    Wake(*waiter.task);
  }

  // Gives up a task's wait, if it has one.
  [[gnu::noinline]] static void Cut(Task& task) {
    const Awaited awaited = std::exchange(task.awaited, Awaited());
    if (awaited.IsProxy()) {
      Atomically([&] { awaited.GetProxy().OnCut(); });
    } else if (!awaited.IsTime()) {
      if (Line* const line = awaited.Place().line) line->Withdraw(awaited.Place());
    } else if (awaited.Until() != kNever) {
      Table().NoteCutHold(task, awaited.Until());
    }
  }
  static void CutAndWake(Task& task) {
    Atomically([&] {
      Cut(task);
      Wake(task);
    });
  }

  // A waiter that leaves may let those behind it be served. Within `change` that is put off, so
  // that no wait of an AnyOf ends while another is ending, and no chain of them grows the stack.
  template <class Change>
  static void Atomically(const Change& change) {
    const bool is_nested = std::exchange(turn_state.defers_serving, true);
    change();
    if (is_nested) return;
    if (turn_state.extras != nullptr) ServeAll();
    turn_state.defers_serving = false;
  }
  static void ServeSoon(Line& line) {
    if (!turn_state.defers_serving) return line.Serve();
    Extras().unserved.push_back(&line);
  }

  // A process that waits is woken for it. Any other gets it at its next wait, which is in this
  // turn. Until then ForgetInterrupt can take it back, by the number that this returns.
  [[gnu::noinline]] static std::uint32_t Send(Frame& process, const Interrupt& interrupt) {
    if (IsClosing()) return 0;
    std::uint32_t number = 0;
    while (!IsWaiting(process) && number == 0) number = ++Table().GetExtras().late_interrupts;
    Extras().interrupts.emplace(std::pair(&process, number), interrupt);
    if (number == 0) CutAndWake(process);
    return number;
  }
  [[gnu::noinline]] static void ForgetInterrupt(Frame* process, std::uint32_t number) {
    if (turn_state.extras != nullptr) turn_state.extras->interrupts.erase({process, number});
  }

  // Each wait starts with the first of these. If it has suspended, it ends with the second.
  static void ThrowIfInterrupted() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      ThrowPending(std::numeric_limits<std::uint32_t>::max());
    }
  }
  static void ThrowIfWaitWasCut() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      ThrowPending(0);
    }
  }

  // Passes on the interrupts that `process` has not got yet, or with no `heir` drops them.
  [[gnu::noinline]] static void BequeathInterrupts(Frame& process, Frame* heir) {
    auto& all = Extras().interrupts;
    for (auto at = all.lower_bound({&process, 0}); at != all.end() && at->first.first == &process;
         at = all.erase(at)) {
      if (heir != nullptr) all.emplace(std::pair(heir, at->first.second), at->second);
    }
  }

  // Destroys the sub-processes below `level`. A caller does not own the one that it waits for, so
  // this needs no recursion.
  static void Unwind(Frame& process, Frame& level) {
    Enter(process);
    while (process.other != &level) std::exchange(process.other, process.other->other)->Destroy();
    Leave();
  }

  // Destroys the LP's processes, the oldest first.
  static void Close() {
    Table().keeps_spares = false;
    while (Frame* const process = Table().processes.First()) {
      if (!process->awaited.IsTime()) Cut(*process);
      Unwind(*process, *process);
      Free(*process);
    }
  }

 private:
  enum Step : std::uint8_t { kWaits, kCalls, kReturns };

  // The caller's. This function's frame is a saved frame pointer and a return address.
  [[gnu::noinline]] static const void* StackPointer() {
    return static_cast<void**>(__builtin_frame_address(0)) + 2;
  }

  // Keeps the call's local variables below the caller's stack pointer.
  template <class Call>
  [[gnu::noinline]] static auto Apart(const Call& call) {
    return call();
  }

  static TurnExtras& Extras() {
    if (turn_state.extras == nullptr) turn_state.extras = new TurnExtras;
    return *turn_state.extras;
  }
  [[gnu::noinline]] static void DeleteExtras() { delete std::exchange(turn_state.extras, nullptr); }

  // An exception skips Leave, so the core still finds the name of the process that has failed.
  static void Enter(Frame& process) {
    turn_state.active = &process;
    turn_state.active_name = process.name;
    if (turn_state.first_name != nullptr) [[unlikely]] {
      *std::exchange(turn_state.first_name, nullptr) = process.name;
    }
  }
  static void Leave() {
    turn_state.active = nullptr;
    turn_state.active_name = nullptr;
    turn_state.newest_lease = nullptr;
  }

  [[gnu::noinline]] static void FollowCalls(Frame& process) {
    while (const std::uint8_t step = std::exchange(turn_state.step, kWaits)) {
      if (step == kReturns) {
        if (process.other == &process) return Finish(process);
        process.other = process.other->other;
      }
      if (process.is_cut_off != 0) break;
      turn_state.active = &process;
      process.other->Resume();
    }
    if (process.is_given_up != 0) [[unlikely]] {
      Discard(process);
    }
  }

  // One that has been served as it suspended must first run on, to take what it was given.
  [[gnu::noinline]] static void Discard(Frame& process) {
    turn_state.active = nullptr;
    if (!IsWaiting(process)) return;
    turn_state.active = &process;
    Cut(process);
    Unwind(process, process);
    Finish(process);
  }

  static void Finish(Frame& process) {
    turn_state.active = nullptr;
    if (Table().extras) WakeJoiners(process);
    if (turn_state.extras != nullptr) BequeathInterrupts(process, nullptr);
    Free(process);
  }

  [[gnu::noinline]] static void WakeJoiners(Frame& process) {
    if (auto joiners = Table().extras->joiners.extract(&process)) {
      while (joiners.mapped().First() != nullptr) WakeFirst(joiners.mapped());
    }
  }

  static void Free(Frame& process) {
    while (Watcher* const watcher = process.first_watcher) watcher->Watch(nullptr);
    Table().processes.Remove(process);
    if (Table().has_random_ties) [[unlikely]] {
      RemoveNumber(process);
    }
    process.Destroy();
  }

  [[gnu::noinline]] static void AddNumber(Frame& process) {
    Table().GetExtras().numbers.Add(process);
  }
  [[gnu::noinline]] static void RemoveNumber(Frame& process) {
    Table().extras->numbers.Remove(process);
  }

  [[gnu::noinline]] static void ServeAll() {
    std::vector<Line*>& lines = turn_state.extras->unserved;
    // NOLINTNEXTLINE(modernize-loop-convert): serving one line may add others
    for (std::size_t at = 0; at < lines.size(); ++at) lines[at]->Serve();
    lines.clear();
  }

  [[gnu::noinline]] static void ThrowPending(std::uint32_t last_number) {
    auto& all = turn_state.extras->interrupts;
    const auto found = all.lower_bound({Active(), 0});
    if (found == all.end() || found->first.first != Active()) return;
    if (found->first.second > last_number) return;
    const Interrupt interrupt = found->second;
    all.erase(found);
    ThrowInterrupt(interrupt);
  }
};

}  // namespace twcore::detail
