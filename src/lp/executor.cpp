#include "lp/executor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <string_view>

#include <twcore/core/error.hpp>
#include <twcore/core/heap_scope.hpp>

#include "lp/crash_trap.hpp"
#include "lp/errors.hpp"
#include "lp/process_hooks.hpp"
#include "modelling/type_name.hpp"
#include "platform/debug/backtrace.hpp"
#include "platform/debug/debug_tools.hpp"
#include "tracking/probes.hpp"

namespace twcore {

constinit thread_local Executor* Executor::current_ = nullptr;

bool HasProbes(const detail::Model& model) {
  return ProbedCopyOf(model.handler) != nullptr || ProbedCopyOf(model.c_handler) != nullptr;
}

Executor::Executor(const detail::Model& model, LpId lps, BlockPool& pool)
    : Context(lps),
      model_(model),
      plain_{model.handler, model.c_handler},
      probed_{ProbedCopyOf(model.handler), ProbedCopyOf(model.c_handler)},
      pool_(pool),
      areas_(pool.Account()) {
  for (const detail::EventType* type : model.event_types) {
    known_types_[SlotOf(*type)] = {type, SearchIndexOf(*type)};
  }
  if (!model.tie_seed) return;
  before_ties_ = {plain_, probed_};
  plain_ = {HandleAndDrawTies<false>, nullptr};
  probed_ = {HandleAndDrawTies<true>, nullptr};
}

template <bool Probed>
void Executor::HandleAndDrawTies(Context& sim, void* root, std::uint32_t type, const void* payload,
                                 std::size_t size) {
  auto& self = static_cast<Executor&>(sim);
  self.CallHandler(self.before_ties_[Probed ? 1 : 0], root, type, payload, size);
  self.DrawTies();
}

// The draws follow from the running event's own, so a rollback has nothing more to restore, and the
// model's random stream stays as it is.
void Executor::DrawTies() {
  const InterruptGuard guard;
  const std::uint64_t cause = running_ == nullptr ? ~edit_ : running_->key.sender;
  RandomStream event(~*model_.tie_seed, Me() << 32 ^ cause);
  RandomStream draws(event(), BitsOf(Now()) + static_cast<std::uint64_t>(child_depth_));
  for (Event* sent : sent_) {
    if (sent->kind == EventKind::kModel) SetDraw(sent->key, static_cast<std::uint32_t>(draws()));
  }
}

void Executor::StartTrace(const Config& config) {
  if (config.trace.Get().empty()) return;
  trace_ = Trace{TraceFilter(config), plain_, probed_};
  plain_ = {TraceAndHandle<false>, nullptr};
  probed_ = {TraceAndHandle<true>, nullptr};
}

template <bool Probed>
void Executor::TraceAndHandle(Context& sim, void* root, std::uint32_t type, const void* payload,
                              std::size_t size) {
  auto& self = static_cast<Executor&>(sim);
  const char* process = "";
  detail::turn_state.first_name = &process;
  self.CallHandler(Probed ? self.trace_->probed : self.trace_->plain, root, type, payload, size);
  detail::turn_state.first_name = nullptr;
  if (self.muted_ || !self.trace_->filter.Takes(self.Me(), self.Now())) return;
  self.SendTraceRow(ProcessName(process));
}

void Executor::CallHandler(const Code& code, void* root, std::uint32_t type, const void* payload,
                           std::size_t size) {
  stack_top_ = StackPointer();
  if (code.handler != nullptr) {
    code.handler(*this, root, type, payload, size);
  } else {
    code.c_handler(Me(), Now(), type, payload, static_cast<unsigned>(size), root);
  }
  asm volatile("");  // a tail call would put the handler's frames above stack_top_
}

void Executor::SendTraceRow(std::string_view process) {
  const DeepInterruptGuard guard;
  constexpr std::uint32_t kBytes = sizeof(running_->type);
  const auto bytes = static_cast<std::uint32_t>(kBytes + process.size());
  auto* row = new (pool_.Allocate(sizeof(Event) + bytes))
      Event{running_->key, running_->receiver, kTraceRow, bytes, EventKind::kOutput};
  const std::uint32_t type = TypeOf(*running_);
  std::memcpy(row->Payload(), &type, kBytes);
  std::memcpy(row->Payload() + kBytes, process.data(), process.size());
  sent_.push_back(row);
}

void Executor::Construct(std::uint32_t id, LpRecord& lp, std::uint64_t seed) {
  lp.state.registers.random = RandomStream(seed, id);
  running_ = nullptr;
  child_depth_ = 0;
  bool refused = false;
  std::optional<Crash> crash;
  RunModel(id, lp, 0, [&](void*& root) {
    try {
      crash = CrashTrap::Run([&] { model_.construct(model_.self, *this, root); });
    } catch (const ConfigError& error) {
      refused = true;
      Fail(error.what());
    }
  });
  if (crash && !error_) {
    AbandonEvent();
    error_.reset();
    throw ModelError(id, 0, crash->cause + " (in its constructor)", FormatBacktrace(crash->frames));
  }
  if (refused) throw ConfigError(*std::exchange(error_, std::nullopt));
  if (error_ && cause_ == FailureCause::kOutOfMemory) {
    throw ConstructorOutOfMemory(id, 0, *std::exchange(error_, std::nullopt));
  }
  if (error_) throw ModelError(id, 0, *std::exchange(error_, std::nullopt));
  lp.intact = true;
  if (model_.tie_seed) DrawTies();
  // If the tool has kept its own operator new, nothing frees the LP's object.
  if (areas_.Checked() != nullptr) ExcuseLeak(lp.state.registers.root);
}

std::optional<std::string> Executor::Edit(std::uint32_t id, LpRecord& lp, Time now,
                                          std::optional<std::uint64_t> number,
                                          const std::function<void(Context&, void*)>& change) {
  running_ = nullptr;
  child_depth_ = 0;
  edit_ = number.value_or(edit_);
  muted_ = !number;
  RunModel(id, lp, now, [&](void* root) { change(*this, root); });
  muted_ = false;
  if (model_.tie_seed) DrawTies();
  return std::exchange(error_, std::nullopt);
}

void Executor::Replay(LpRecord& lp, const Event& event) {
  muted_ = true;
  Handle(plain_, lp, event);
  muted_ = false;
  if (error_) FailReplay();
}

void Executor::FailReplay(std::span<const std::uintptr_t> frames) {
  lp_->intact = false;
  throw ModelError(Me(), Now(), kFailedWhenRunAgain + *std::exchange(error_, std::nullopt),
                   FormatBacktrace(frames));
}

Halt Executor::TakeHalt(const Event& event) {
  if (error_ && !names_process_) *error_ += fmt::format(" (in {})", NameOf(event));
  return {.key = event.key,
          .lp = event.receiver,
          .error = std::exchange(error_, std::nullopt),
          .cause = cause_};
}

Halt Executor::AbandonHandler(std::optional<Crash> crash) {
  heap_route.observer = nullptr;
  heap_route.heap_scopes = heap_route.state_scopes = 0;
  // An earlier failure is the one reported, and the crash's frames would not belong to it.
  std::vector<std::uintptr_t> frames;
  if (crash && !error_) frames = std::move(crash->frames);
  if (crash) Fail(crash->cause.c_str());
  AbandonEvent();
  if (running_ == nullptr) {
    muted_ = lp_->intact = false;
    throw ModelError(Me(), Now(), *std::exchange(error_, std::nullopt) + " (while it was loaded)",
                     FormatBacktrace(frames));
  }
  if (std::exchange(muted_, false)) FailReplay(frames);
  Halt halt = TakeHalt(*running_);
  halt.frames = std::move(frames);
  halt.overdue = !crash;
  if (halt.overdue) halt.error.reset();
  return halt;
}

std::string Executor::NameOf(const Event& event) const {
  if (model_.event_types.empty()) return fmt::format("an event of type {}", event.type);
  return fmt::format("event {}", TypeName(*model_.event_types[TypeOf(event)]));
}

void Executor::Destroy(std::uint32_t id, LpRecord& lp, Time now) {
  muted_ = true;
  std::optional<Crash> crash;
  RunModel(id, lp, now, [&](void* root) {
    crash = CrashTrap::Run([&] { model_.destroy(model_.self, *this, root); });
  });
  muted_ = false;
  error_.reset();  // the results are out, and there is nobody left to tell
  if (!crash) return;
  const ModelError error(id, now, crash->cause + " (in its destructor)",
                         FormatBacktrace(crash->frames));
  std::fputs(ErrorText(error).c_str(), stderr);
  std::raise(crash->signal);
  std::abort();
}

std::byte* Executor::Schedule(LpId to, Time when, std::uint32_t type, Priority priority,
                              std::size_t size) {
  if (muted_) return nullptr;
  const DeepInterruptGuard guard;
  if (!(when >= Now()) || to >= LpCount() || size > kMaxPayloadBytes ||
      (child_depth_ >= kLongChain && when == Now() && IsChainTooLong())) [[unlikely]] {
    RefuseEvent(to, when, size);
    return nullptr;
  }
  if (when == kNever) return nullptr;
  try {
    Event* event = Compose(pool_.Allocate(sizeof(Event) + size), to, when,
                           when == Now() ? child_depth_ : 0, type, priority, size);
    sent_.push_back(event);
    return event->Payload();
  } catch (const std::bad_alloc&) {
    Fail("out of memory for an event", FailureCause::kOutOfMemory);
    return nullptr;
  }
}

void Executor::ScheduleWithPayload(LpId to, Time when, std::uint32_t type, const void* event,
                                   std::size_t size, std::span<const std::byte> payload,
                                   Priority priority) {
  const std::size_t tail = detail::TailOffset(size);
  std::byte* out =
      Schedule(to, when, type, priority, payload.empty() ? size : tail + payload.size());
  if (out == nullptr) return;
  CopyPayload(out, event, size);
  if (payload.empty()) return;
  std::memset(out + size, 0, tail - size);
  CopyPayload(out + tail, payload.data(), payload.size());
}

void Executor::ScheduleStop() {
  if (Schedule(Me(), JustAfter(Now()), 0, {}, 0) == nullptr) return;
  sent_.back()->kind = EventKind::kStop;
  sent_.back()->key.depth = -1;
}

void Executor::ScheduleOutput(std::string_view text) {
  std::byte* const out = text.empty() ? nullptr : ScheduleText(text.size(), false);
  if (out != nullptr) CopyPayload(out, text.data(), text.size());
}

std::byte* Executor::ScheduleText(std::size_t size, bool is_row) {
  // It counts up, even if this event takes back a timer in between.
  const auto last =
      std::find_if(std::make_reverse_iterator(sent_.end()),
                   std::make_reverse_iterator(sent_.begin()), [](const Event* sent) {
                     return sent->kind == EventKind::kOutput && sent->type != kTraceRow;
                   });
  const std::uint32_t index = last.base() == sent_.begin() ? 0 : ((*last)->type | 1) + 1;
  std::byte* out = Schedule(Me(), JustAfter(Now()), index + (is_row ? 1 : 0), {}, size);
  if (out == nullptr) return nullptr;
  sent_.back()->kind = EventKind::kOutput;
  // Constructors print before anything else, in the order of their LPs, and edits as they are made.
  const EventKey outside = edit_ == 0 ? EventKey{0, 0, -1, 0, static_cast<std::uint32_t>(Me())}
                                      : EventKey{Now(), edit_, 0, 0, 0};
  sent_.back()->key = running_ != nullptr ? running_->key : outside;
  return out;
}

Timer Executor::ScheduleTimer(Time when, std::uint32_t type, Priority priority, const void* payload,
                              std::size_t size) {
  const Timer timer{Me() << kTimerCountBits |
                    (NamedStreams::CountTimer(lp_->state.registers) % kTimerCountMask + 1)};
  newest_timer_ = timer.id;
  std::byte* out = Schedule(Me(), when, type, priority, size + sizeof(timer));
  if (out == nullptr) return timer;
  {
    const InterruptGuard guard;
    sent_.back()->size -= sizeof(timer);
    sent_.back()->timer_bytes = sizeof(timer);
  }
  std::memcpy(out + size, &timer, sizeof(timer));
  CopyPayload(out, payload, size);
  return timer;
}

void Executor::ScheduleCancellation(Timer timer) {
  if (timer.id == 0) return;
  if (timer.id >> kTimerCountBits != Me()) return Fail("cancelled a timer that is not its own");
  const DeepInterruptGuard guard;
  // One that this very event set need not be delivered at all. Only the newest few are looked for,
  // or an event that cancels a million would take a search for each. A constructor cannot ask.
  constexpr std::uint64_t kRecent = 256;
  const bool can_ask = running_ != nullptr || edit_ != 0;
  if (!can_ask || newest_timer_ - timer.id < kRecent) {
    for (auto* own = sent_.end(); own != sent_.begin();) {
      --own;
      if (!(*own)->IsTimer() || (*own)->TimerId() != timer.id) continue;
      Discard(*own, pool_);
      std::copy(own + 1, sent_.end(), own);
      sent_.pop_back();
      return;
    }
  }
  if (can_ask && Schedule(Me(), JustAfter(Now()), 0, {}, 0) != nullptr) {
    sent_.back()->kind = EventKind::kCancelRequest;
    sent_.back()->key.serial = timer.id;
  }
}

std::uint32_t Executor::SearchIndexOf(const detail::EventType& type) const {
  const auto found = std::ranges::find(model_.event_types, &type);
  if (found == model_.event_types.end()) return kUnknownType;
  return static_cast<std::uint32_t>(found - model_.event_types.begin());
}

std::uint32_t Executor::RequireIndexOf(const detail::EventType& type) {
  const std::uint32_t index = IndexOf(type);
  if (index == kUnknownType) [[unlikely]] {
    const HeapScope heap;
    Fail(fmt::format("scheduled a {}, which is not one of the simulation's event types",
                     TypeName(type))
             .c_str());
  }
  return index;
}

bool Executor::IsInterruptibleAt(std::uintptr_t ip, const CodeMap& code) const {
  return !muted_ && heap_route.interrupt_guards == 0 && heap_route.heap_scopes == 0 &&
         code.IsInterruptible(ip) && !IsInsideProbe(ip);
}

bool Executor::IsChainTooLong() {
  if (child_depth_ >= kMaxDepth) return true;
  if (!is_stopping_ || !is_stopping_()) {
    stopping_since_.reset();
    return false;
  }
  if (!stopping_since_) stopping_since_ = ReadTicks();
  return SecondsOf(ReadTicks() - *stopping_since_) > 1;
}

void Executor::RefuseEvent(LpId to, Time when, std::size_t size) {
  const HeapScope heap;
  std::string cause;
  if (std::isnan(when)) {
    cause = "scheduled an event whose time is NaN";
  } else if (when < Now()) {
    cause = fmt::format("scheduled an event in the past, for time {}", when);
  } else if (to >= LpCount()) {
    cause = fmt::format("scheduled an event for unknown LP {}; the LPs are 0 to {}",
                        static_cast<std::int64_t>(to), LpCount() - 1);
  } else if (size > kMaxPayloadBytes) {
    cause = fmt::format("scheduled an event of {} bytes; the limit is {}", size, kMaxPayloadBytes);
  } else {
    cause =
        fmt::format("time has not advanced in a chain of {} events{}", child_depth_,
                    child_depth_ < kMaxDepth ? ", so the run cannot stop as it was asked to" : "");
  }
  Fail(cause.c_str());
}

void Executor::Fail(const char* text, FailureCause cause) {
  const HeapScope heap;
  if (error_) return;
  error_ = text;
  cause_ = cause;
  // Which process meets the limit of memory is a matter of chance.
  names_process_ = detail::turn_state.active_name != nullptr && cause != FailureCause::kOutOfMemory;
  if (names_process_) {
    *error_ += fmt::format(" (in process {})", ProcessName(detail::turn_state.active_name));
  }
}

void Executor::FailWithException() {
  const HeapScope heap;
  Fail(DescribeException().c_str(), CauseOfException());
}

void Executor::AbandonEvent() {
  if (std::exchange(heap_route.bad_free, false)) {
    Fail("freed memory twice, or memory that belongs to another LP");
  }
  TakeSent([this](Event* event) { Discard(event, pool_); });
  detail::turn_state = {};
}

}  // namespace twcore
