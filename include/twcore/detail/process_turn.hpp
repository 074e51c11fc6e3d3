// What lasts for one call into an LP that has processes. Not for use by models.
//
// All the code of processes is inline, so that the write probes see it as they see the model. Each
// store to LP memory may cost an undo record, so what lasts for one event only is in the thread's
// TurnState.
#pragma once

#include <cstdint>
#include <exception>
#include <map>
#include <optional>
#include <span>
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

// An exception on its way from one coroutine to another. The write probes cannot see what an
// exception_ptr does, so an Interrupt, which is common, is copied by value instead.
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
  // By process, and then by the number that Interrupts::Send returned.
  std::map<std::pair<Frame*, std::uint32_t>, Interrupt> interrupts;
  std::vector<Line*> unserved;  // see Waits::Atomically
  Failure failure;
};

// One call into an LP that has processes: its constructor, an event, an Edit or its destructor.
// It has a queue of the processes that are ready, which Runner empties before the call returns.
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

  // Null if none is ready.
  static Frame* TakeReady() {
    Frame* const process = turn_state.first_ready;
    if (process == nullptr) return nullptr;
    turn_state.first_ready = process->NextReady();
    if (turn_state.first_ready == nullptr) {
      turn_state.last_ready = nullptr;
    } else {
      process->SetNextReady(nullptr);
    }
    return process;
  }

  // For the running process, as it suspends. From then on it counts as waiting.
  static Frame& Suspend() { return *std::exchange(turn_state.active, nullptr); }

  static TurnExtras& Extras() {
    if (turn_state.extras == nullptr) turn_state.extras = new TurnExtras;
    return *turn_state.extras;
  }

 private:
  [[gnu::noinline]] static void DeleteExtras() { delete std::exchange(turn_state.extras, nullptr); }
};

}  // namespace twcore::detail
