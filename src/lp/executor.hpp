#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <twcore/detail/process_hooks.hpp>

#include "lp/crash.hpp"
#include "lp/lp_context.hpp"
#include "lp/trace_filter.hpp"
#include "platform/debug/code_map.hpp"
#include "platform/signals/exception_state.hpp"

namespace twcore {

// An event that ends the run if it is reached in order: it failed, or it carries a stop request.
// Or one that is overdue: it took too much time or memory to be run speculatively.
struct Halt {
  EventKey key;
  std::uint32_t lp;
  std::optional<std::string> error;
  bool overdue = false;
  std::size_t wanted_bytes = 0;
  std::vector<std::uintptr_t> frames = {};    // of a crash, on the rank where it happened
  FailureCause cause = FailureCause::kOther;  // of `error`
};

// Runs the model's code for one thread, with the LP's arena in place of the heap, and says how it
// has failed.
class Executor final : public LpContext {
 public:
  Executor(const detail::Model& model, LpId lps, BlockPool& pool);

  // If `config` asks for a trace, each event that it takes also sends its row from now on.
  void StartTrace(const Config& config);

  // The one whose model code this thread is in, or null.
  static Executor* Current() { return heap_route.arena == nullptr ? nullptr : current_; }

  // For an interrupt at `ip`: true if the model itself is running an event for the first time.
  bool IsInterruptibleAt(std::uintptr_t ip, const CodeMap& code) const;

  // Sets the interrupted event aside while it lives, so that this thread can run others.
  class Suspension {
   public:
    Suspension()
        : route_(std::exchange(heap_route, {})),
          executor_(current_),
          exceptions_(std::exchange(ExceptionState::OfThread(), {})),
          turn_(std::exchange(detail::turn_state, {})) {}
    ~Suspension() {
      ExceptionState::OfThread() = exceptions_;
      detail::turn_state = turn_;
      current_ = executor_;
      std::atomic_signal_fence(std::memory_order_seq_cst);
      const InterruptGuard guard;
      ++route_.interrupt_guards;
      heap_route = route_;
    }
    Suspension(Suspension&&) = delete;

   private:
    HeapRoute route_;
    Executor* executor_;
    ExceptionState exceptions_;
    detail::TurnState turn_;
  };

  // Throws ModelError, or the ConfigError by which the model refuses its parameters.
  void Construct(std::uint32_t id, LpRecord& lp, std::uint64_t seed);

  // For the host between runs: calls `change` as the LP's own code, and returns why it failed, if
  // it did. `number` counts the edits of the simulation. Without one, what it sends is dropped.
  std::optional<std::string> Edit(std::uint32_t id, LpRecord& lp, Time now,
                                  std::optional<std::uint64_t> number,
                                  const std::function<void(Context&, void* root)>& change);

  // False if the event halts the run. It has then sent nothing, and TakeHalt says why.
  [[gnu::always_inline]] bool Execute(LpRecord& lp, const Event& event) {
    return Execute(plain_, lp, event);
  }

  // The same with the probed copy of the model's code, between Probes::Begin and End.
  [[gnu::always_inline]] bool ExecuteProbed(LpRecord& lp, const Event& event) {
    return Execute(probed_, lp, event);
  }

  Halt TakeHalt(const Event& event);
  std::string NameOf(const Event& event) const;

  // After a jump out of the handler. There is no `crash` if it was only overdue. Throws ModelError
  // if the event was being replayed.
  Halt AbandonHandler(std::optional<Crash> crash);

  // Where the running handler's frames begin, for a CallStack.
  std::uintptr_t StackTop() const { return stack_top_; }

  bool IsReplaying() const { return muted_; }
  std::uint64_t EventsOfLp() const { return lp_->events; }

  // Runs an event again and drops what it sends. Throws ModelError if it fails this time.
  void Replay(LpRecord& lp, const Event& event);

  // A crash ends the process, with a message: a simulation's destructor cannot throw.
  void Destroy(std::uint32_t id, LpRecord& lp, Time now);

  AreaSource& Areas() { return areas_; }

  // Makes the calling thread's own variables point here, as every call into the model does.
  void TakeThread() {
    current_ = this;
    heap_route.source = &areas_;
  }

 private:
  struct Code {
    detail::Handler handler;
    detail::CHandler c_handler;
  };

  [[gnu::always_inline]] bool Execute(const Code& code, LpRecord& lp, const Event& event) {
    if (event.kind == EventKind::kStop) [[unlikely]] {
      return false;
    }
    Handle(code, lp, event);
    ++lp.events;
    return !error_;
  }

  template <class Body>
  [[gnu::always_inline]] void RunModel(std::uint32_t id, LpRecord& lp, Time now, Body&& body) {
    Bind(id, now, lp.state.registers.random);
    lp_ = &lp;
    TakeThread();
    std::atomic_signal_fence(std::memory_order_seq_cst);
    heap_route.arena = &lp.state.arena;
    try {
      body(lp.state.registers.root);
    } catch (...) {
      FailWithException();
    }
    heap_route.arena = nullptr;
    std::atomic_signal_fence(std::memory_order_seq_cst);
    if (error_ || heap_route.bad_free) [[unlikely]] {
      AbandonEvent();
    }
  }

  [[gnu::always_inline]] void Call(const Code& code, const Event& event, void* root) {
    if (code.handler != nullptr) {
      code.handler(*this, root, event.type, event.Payload(), event.size);
    } else {
      code.c_handler(event.receiver, event.key.time, event.type, event.Payload(), event.size, root);
    }
  }

  [[gnu::always_inline]] void Handle(const Code& code, LpRecord& lp, const Event& event) {
    running_ = &event;
    stack_top_ = StackPointer();
    child_depth_ = std::min(event.key.depth, kMaxDepth - 1) + 1;
    RunModel(
        event.receiver, lp, event.key.time, [&](void* root) __attribute__((always_inline)) {
          Call(code, event, root);
        });
  }

  // It takes the place of the model's handler if there are random ties or a trace, so that other
  // runs need no test for them.
  template <bool Probed>
  static void HandleWithExtras(Context& sim, void* root, std::uint32_t type, const void* payload,
                               std::size_t size);
  void UseExtras();
  void DrawTies();
  void SendTraceRow(std::string_view process);

  void FailWithException();
  void AbandonEvent();
  [[noreturn]] void FailReplay(std::span<const std::uintptr_t> frames = {});

  [[gnu::tls_model("initial-exec")]] static constinit thread_local Executor* current_;

  Code plain_;
  Code probed_;
  std::uintptr_t stack_top_ = 0;
  AreaSource areas_;
  std::array<Code, 2> models_code_{plain_, probed_};  // for HandleWithExtras
  std::optional<TraceFilter> trace_;
};

// Whether the model's code has a copy with write probes.
bool HasProbes(const detail::Model& model);

}  // namespace twcore
