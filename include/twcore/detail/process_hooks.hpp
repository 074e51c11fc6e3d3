// All that the compiled core knows of processes. Not for use by models.
#pragma once

#include <cstdint>

#include <twcore/processes/interrupt.hpp>

namespace twcore {

class Context;

namespace detail {

class Frame;
struct ProcessTable;
struct TurnExtras;
struct TurnKind;
struct Fleeting;

// What lasts for one call into an LP that has processes; see Turn. It is all zero between calls.
// The core sets it aside while a snapshot interrupts a call, and clears it after one that fails,
// since a crash leaves a call with no destructor run.
struct TurnState {
  Context* sim;
  ProcessTable* table;
  const TurnKind* kind;
  Frame* active;
  const char* active_name;
  const char** first_name;  // for the trace: where to note the first process that runs
  Frame* first_ready;
  Frame* last_ready;
  TurnExtras* extras;
  Frame* newest_frame;
  const void* newest_lease;
  const Fleeting* fleeting;
  std::uint8_t step;
  bool defers_serving;
};

[[gnu::tls_model("initial-exec")]] extern constinit thread_local TurnState turn_state asm(
    "__twcore_turn");

// The write probes know that these four write no LP memory. They cannot know that of a `throw`.
[[noreturn]] void ThrowInterrupt(const Interrupt& interrupt) asm("__twcore_throw_interrupt");

// The exception being handled, if its class is exactly Interrupt.
const Interrupt* CaughtInterrupt() asm("__twcore_caught_interrupt");

// These two are for the running LP's simulation.
bool HasRandomTies() asm("__twcore_has_random_ties");
bool HasMemoryChecker() asm("__twcore_has_memory_checker");

// A process's wait for a Resource or a Level.
struct Shortage {
  enum Kind : std::uint8_t { kUnits, kToGet, kToPut };

  Kind kind;
  double wanted;
  double used;  // a resource's units in use, or a level's amount
  double capacity;
  const char* holder;  // one of the processes that hold the resource, or null
};

// Is told, after a run, of the likely mistakes of one LP's processes.
class ProcessSurvey {
 public:
  virtual bool WantsShortages() const = 0;

  // `function` is that of the innermost sub-process, or null if the process itself waits.
  virtual void NoteShortage(const char* process, const char* function,
                            const Shortage& shortage) = 0;
  virtual void NoteDiscardedLease(const char* process) = 0;

 protected:
  ~ProcessSurvey() = default;
};

}  // namespace detail
}  // namespace twcore
