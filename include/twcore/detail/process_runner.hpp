// Runs processes and their sub-processes, and destroys them. Not for use by models.
#pragma once

#include <cstdint>
#include <utility>

#include <twcore/detail/process_interrupts.hpp>

namespace twcore::detail {

// Each coroutine returns here when it suspends, so no chain of them grows the stack.
class Runner {
 public:
  // Takes over a coroutine that has not begun. It must then be made ready.
  static void Adopt(Frame& process) {
    process.other = &process;
    Turn::Table().processes.Append(process);
    if (Turn::Table().has_random_ties) [[unlikely]] {
      AddNumber(process);
    }
  }

  static void RunReady() {
    while (Frame* const process = Turn::TakeReady()) Run(*process);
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

  // For the running process, as it calls a sub-process or as a coroutine of it ends.
  static void Call(Frame& process, Frame& sub_process) {
    sub_process.other = std::exchange(process.other, &sub_process);
    turn_state.step = kCalls;
  }
  static void Return() { turn_state.step = kReturns; }

  // For a coroutine that an exception leaves. Its caller gets that from RethrowFailure.
  static void Fail(const Frame& frame) {
    if (&frame == Turn::Active()) throw;
    Turn::Extras().failure.Capture();
  }
  static void RethrowFailure() {
    if (turn_state.extras != nullptr) [[unlikely]] {
      turn_state.extras->failure.RethrowIfAny();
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
    Turn::Table().keeps_spares = false;
    while (Frame* const process = Turn::Table().processes.First()) {
      if (!process->awaited.IsTime()) Waits::Cut(*process);
      Unwind(*process, *process);
      Free(*process);
    }
  }

 private:
  enum Step : std::uint8_t { kWaits, kCalls, kReturns };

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

  // For a sub-process that has lost in an AnyOf. If its last wait ended as soon as it began, it is
  // ready, and must first run on to take what it was given.
  [[gnu::noinline]] static void Discard(Frame& process) {
    turn_state.active = nullptr;
    if (!Turn::IsWaiting(process)) return;
    turn_state.active = &process;
    Waits::Cut(process);
    Unwind(process, process);
    Finish(process);
  }

  static void Finish(Frame& process) {
    turn_state.active = nullptr;
    if (Turn::Table().extras) WakeJoiners(process);
    if (turn_state.extras != nullptr) Interrupts::Bequeath(process, nullptr);
    Free(process);
  }

  [[gnu::noinline]] static void WakeJoiners(Frame& process) {
    if (auto joiners = Turn::Table().extras->joiners.extract(&process)) {
      while (joiners.mapped().First() != nullptr) Waits::WakeFirst(joiners.mapped());
    }
  }

  static void Free(Frame& process) {
    while (Watcher* const watcher = process.first_watcher) watcher->Watch(nullptr);
    Turn::Table().processes.Remove(process);
    if (Turn::Table().has_random_ties) [[unlikely]] {
      RemoveNumber(process);
    }
    process.Destroy();
  }

  [[gnu::noinline]] static void AddNumber(Frame& process) {
    Turn::Table().GetExtras().numbers.Add(process);
  }
  [[gnu::noinline]] static void RemoveNumber(Frame& process) {
    Turn::Table().extras->numbers.Remove(process);
  }
};

}  // namespace twcore::detail
