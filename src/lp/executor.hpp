#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <twcore/core/context.hpp>
#include <twcore/detail/model.hpp>
#include <twcore/detail/process_hooks.hpp>
#include <twcore/detail/wiring.hpp>

#include "events/event.hpp"
#include "events/mail.hpp"
#include "events/ties.hpp"
#include "lp/crash.hpp"
#include "lp/errors.hpp"
#include "lp/named_streams.hpp"
#include "lp/packed_row.hpp"
#include "lp/trace_filter.hpp"
#include "memory/lp_state.hpp"
#include "memory/routing.hpp"
#include "platform/cpus/clock.hpp"
#include "platform/debug/code_map.hpp"
#include "platform/signals/exception_state.hpp"

namespace twcore {

// What both engines keep of an LP.
struct LpRecord {
  // Fetches the start of its object, where most handlers begin.
  [[gnu::always_inline]] void PrefetchObject() const {
    const std::span<const std::byte> object = state.arena.FirstChunk();
    // How many lines an object straddles is too hard to predict for a loop.
    const auto fetch_up_to = [&](std::size_t lines) {
      PrefetchLine(std::bit_cast<const void*>(AddressOf(object.data()) +
                                              std::min(object.size(), lines * kCacheLine) - 1));
    };
    PrefetchLine(state.registers.root);
    fetch_up_to(1);
    if (object.size() <= kCacheLine) return;
    fetch_up_to(2);
    fetch_up_to(3);
    fetch_up_to(4);
  }

  // Then what its first two words seem to point to, such as a vector's ends or a list of
  // neighbours. A wrong guess costs a little time and nothing else.
  void PrefetchPointees() const {
    const std::span<const std::byte> object = state.arena.FirstChunk();
    if (object.empty()) return;
    for (std::size_t at = 0; at < Arena::kMinAlignment; at += sizeof(void*)) {
      std::uintptr_t word = 0;
      std::memcpy(&word, &object[at], sizeof(word));
      constexpr std::uintptr_t kLeast = 1 << 22;  // a miss in the page tables is dear
      const bool is_plausible = (word - kLeast) >> 47 == 0;
      PrefetchLine(is_plausible ? std::bit_cast<const std::byte*>(word) : object.data());
    }
  }

  LpState state;
  std::uint64_t sends = 0;   // EventKey::serial of its next event
  std::uint64_t events = 0;  // every one that it has run, also if that failed or was undone
  std::uint32_t rollbacks = 0;
  bool intact = false;  // constructed, and not left halfway through an event
};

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

// Runs the model's code for one thread, with the LP's arena in place of the heap. It checks and
// collects what that code sends; the engine then delivers it.
class Executor final : public Context {
 public:
  Executor(const detail::Model& model, LpId lps, BlockPool& pool);

  // If `config` asks for a trace, each event that it takes also sends its row from now on.
  void StartTrace(const Config& config);

  // A run can stop only between two timestamps. So once `is_stopping` has been true for a second,
  // an event fails that makes a long chain of zero delays longer.
  void WatchChains(std::function<bool()> is_stopping) { is_stopping_ = std::move(is_stopping); }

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
    Suspension(const Suspension&) = delete;
    Suspension& operator=(const Suspension&) = delete;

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
  std::span<Event* const> Sent() const { return {sent_.begin(), sent_.size()}; }

  // Runs an event again and drops what it sends. Throws ModelError if it fails this time.
  void Replay(LpRecord& lp, const Event& event);

  // A crash ends the process, with a message: a simulation's destructor cannot throw.
  void Destroy(std::uint32_t id, LpRecord& lp, Time now);

  AreaSource& Areas() { return areas_; }
  BlockPool& Pool() const { return pool_; }

  // Makes the calling thread's own variables point here, as every call into the model does.
  void TakeThread() {
    current_ = this;
    heap_route.source = &areas_;
  }

  // Hands over the events, and the texts, sent by the last Construct or Execute.
  template <class Deliver>
  void TakeSent(Deliver&& deliver) {
    for (Event* event : sent_) deliver(event);
    sent_.clear();
  }

  // For a DirectLoop: most events for `from` or later go straight to `mail`, and not to TakeSent.
  // They stay there even if their sender fails. All that is sent gets `epoch`.
  void SendByMail(Mail& mail, Time from, std::uint16_t epoch) {
    mail_ = &mail;
    epoch_ = epoch;
    mail_from_ = HasRandomTies() ? kNever : from;
  }
  void EndMail() {
    mail_from_ = kNever;
    epoch_ = 0;
  }

  // What follows is for the model's code to call, through Context or a C API.

  // Returns where the caller copies `size` bytes of payload, or null if the event is dropped.
  std::byte* Schedule(LpId to, Time when, std::uint32_t type, Priority priority, std::size_t size);

  // The same, copy included, for the usual case: a small event, which needs no call. If it returns
  // false it has done nothing, and Schedule must decide.
  [[gnu::always_inline]] bool TrySchedule(LpId to, Time when, std::uint32_t type,
                                          const void* payload, std::size_t size) {
    if (!(when < kNever) || to >= LpCount() || size > kSmallPayloadBytes) [[unlikely]] {
      return false;
    }
    Event* event = nullptr;
    if (when >= mail_from_) {
      const std::int32_t depth = when > Now() ? 0 : child_depth_;
      if (depth >= kLongChain) [[unlikely]] {
        return false;
      }
      void* const room = mail_->TryExtend(
          {static_cast<std::uint32_t>(Me()), static_cast<std::uint32_t>(to), Now(), when}, depth,
          RoundUp(sizeof(Event) + size, kEntryAlignment));
      if (room == nullptr) [[unlikely]] {
        return false;
      }
      event = Compose(room, to, when, depth, type, {}, size);
      event->is_in_run = true;
    } else {
      const unsigned block_class = size > kCacheLine - sizeof(Event) ? 1 : 0;
      if (when < Now() || child_depth_ >= kLongChain || muted_ || sent_.full() ||
          !pool_.HasBlock(block_class)) [[unlikely]] {
        return false;
      }
      const InterruptGuard guard;
      event = Compose(pool_.TakeBlock(block_class), to, when, when > Now() ? 0 : child_depth_, type,
                      {}, size);
      sent_.push_back_in_place(event);
    }
    CopySmallPayload(event->Payload(), payload, size);
    return true;
  }
  void ScheduleWithPayload(LpId to, Time when, std::uint32_t type, const void* event,
                           std::size_t size, std::span<const std::byte> payload, Priority priority);
  void ScheduleStop();
  void ScheduleOutput(std::string_view text);
  std::byte* ScheduleText(std::size_t size, bool is_row);  // as Schedule
  bool WantsRow(std::uint64_t shape) const {
    // The host may begin to listen after a constructor or an edit.
    return model_.unwanted_rows != nullptr &&
           (running_ == nullptr || !model_.unwanted_rows->Has(shape));
  }
  RandomStream& FindStream(std::uint64_t name) {
    return NamedStreams::Find(lp_->state.registers, name, {model_.stream_seed, Me()});
  }
  Timer ScheduleTimer(Time when, std::uint32_t type, Priority priority, const void* payload,
                      std::size_t size);
  void ScheduleCancellation(Timer timer);
  void SetRoot(void* root) { lp_->state.registers.root = root; }

  const detail::PortTable* Ports() const { return model_.ports; }
  PortId PortOfEvent() const {
    return running_ == nullptr || Ports() == nullptr ? kNoPort
                                                     : (running_->type >> detail::kTypeBits) - 1;
  }
  LpId SenderOfEvent() const {
    return running_ == nullptr ? Me() : SenderOf(running_->key, HasRandomTies());
  }
  bool HasRandomTies() const { return model_.tie_seed.has_value(); }

  // An event's type without its arrival port.
  std::uint32_t TypeOf(const Event& event) const {
    return Ports() == nullptr ? event.type : event.type & detail::kTypeMask;
  }

  static constexpr std::uint32_t kUnknownType = ~std::uint32_t{0};
  std::uint32_t IndexOf(const detail::EventType& type) const {
    const KnownType& known = known_types_[SlotOf(type)];
    return known.type == &type ? known.index : SearchIndexOf(type);
  }

  // The same, but it knows only most of the listed types.
  std::optional<std::uint32_t> QuickIndexOf(const detail::EventType& type) const {
    const KnownType& known = known_types_[SlotOf(type)];
    return known.type == &type ? std::optional(known.index) : std::nullopt;
  }

  // The same, but for a type that is not listed it also makes the event fail.
  std::uint32_t RequireIndexOf(const detail::EventType& type);

  // Makes the running event fail once it returns. Throwing would have to cross the model's C
  // frames, noexcept functions and catch blocks.
  void Fail(const char* text, FailureCause cause = FailureCause::kOther);

 private:
  static constexpr std::int32_t kMaxDepth = 1'000'000'000;
  static constexpr std::int32_t kLongChain = 1 << 16;  // of zero delays; it may have no end

  // A table by address. A model's types mostly lie side by side, so they seldom share a slot.
  struct KnownType {
    const detail::EventType* type = nullptr;
    std::uint32_t index = 0;
  };
  static constexpr std::size_t kTypeSlots = 128;
  static std::size_t SlotOf(const detail::EventType& type) {
    return AddressOf(&type) / sizeof(detail::EventType) % kTypeSlots;
  }
  std::uint32_t SearchIndexOf(const detail::EventType& type) const;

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

  [[gnu::always_inline]] void Handle(const Code& code, LpRecord& lp, const Event& event) {
    running_ = &event;
    stack_top_ = StackPointer();
    child_depth_ = std::min(event.key.depth, kMaxDepth - 1) + 1;
    RunModel(
        event.receiver, lp, event.key.time, [&](void* root) __attribute__((always_inline)) {
          if (code.handler != nullptr) {
            code.handler(*this, root, event.type, event.Payload(), event.size);
          } else {
            code.c_handler(event.receiver, event.key.time, event.type, event.Payload(), event.size,
                           root);
          }
        });
  }

  [[gnu::returns_nonnull]] Event* Compose(void* block, LpId to, Time when, std::int32_t depth,
                                          std::uint32_t type, Priority priority, std::size_t size) {
    // Adding 0 flushes a subnormal time if the thread does that, so that its bits sort as it does.
    const EventKey key{when + 0, lp_->sends++, depth, priority.value,
                       static_cast<std::uint32_t>(Me())};
    return new (block) Event{key,
                             static_cast<std::uint32_t>(to),
                             type,
                             static_cast<std::uint32_t>(size),
                             EventKind::kModel,
                             0,
                             epoch_};
  }

  template <bool Probed>
  static void TraceAndHandle(Context& sim, void* root, std::uint32_t type, const void* payload,
                             std::size_t size);
  void SendTraceRow(std::string_view process);

  template <bool Probed>
  static void HandleAndDrawTies(Context& sim, void* root, std::uint32_t type, const void* payload,
                                std::size_t size);
  void DrawTies();
  void CallHandler(const Code& code, void* root, std::uint32_t type, const void* payload,
                   std::size_t size);

  bool IsChainTooLong();
  void FailWithException();
  void AbandonEvent();
  [[noreturn]] void FailReplay(std::span<const std::uintptr_t> frames = {});
  void RefuseEvent(LpId to, Time when, std::size_t size);

  [[gnu::tls_model("initial-exec")]] static constinit thread_local Executor* current_;

  const detail::Model model_;
  Code plain_;
  Code probed_;
  BlockPool& pool_;
  LpRecord* lp_ = nullptr;
  const Event* running_ = nullptr;  // null in a constructor or an edit
  std::uint64_t edit_ = 0;          // counted from 1; 0 until the first
  std::uint64_t newest_timer_ = 0;  // that it has set, for any LP
  std::uintptr_t stack_top_ = 0;
  std::int32_t child_depth_ = 0;  // of an event sent with no delay
  bool muted_ = false;
  std::uint16_t epoch_ = 0;
  Time mail_from_ = kNever;
  Mail* mail_ = nullptr;
  SmallVector<Event*, 8> sent_;
  std::optional<std::string> error_;
  FailureCause cause_ = FailureCause::kOther;  // of error_
  bool names_process_ = false;                 // the same
  AreaSource areas_;

  // Random ties and a trace each put a handler of their own in plain_ and probed_, and keep what
  // was there. So other runs need no test for them.
  std::array<Code, 2> before_ties_{};
  struct Trace {
    TraceFilter filter;
    Code plain;
    Code probed;
  };
  std::optional<Trace> trace_;
  std::function<bool()> is_stopping_;
  std::optional<Ticks> stopping_since_;
  std::array<KnownType, kTypeSlots> known_types_{};
};

// Whether the model's code has a copy with write probes.
bool HasProbes(const detail::Model& model);

}  // namespace twcore
