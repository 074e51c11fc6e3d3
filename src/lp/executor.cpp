#include "lp/executor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <string_view>

#include <twcore/error.hpp>
#include <twcore/heap_scope.hpp>

#include "lp/errors.hpp"
#include "tracking/probes.hpp"

namespace twcore {

namespace {

std::string_view TypeName(const detail::EventType& type) {
  const std::string_view signature = type.signature;
  return signature.substr(0, signature.rfind(']')).substr(signature.find("T = ") + 4);
}

}  // namespace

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
      areas_(pool.Account()) {}

void Executor::Construct(std::uint32_t id, LpRecord& lp, std::uint64_t seed) {
  lp.state.registers.random = RandomStream(seed, id);
  running_ = nullptr;
  child_depth_ = 0;
  bool refused = false;
  RunModel(id, lp, 0, [&](void*& root) {
    try {
      model_.construct(model_.self, *this, root);
    } catch (const ConfigError& error) {
      refused = true;
      Fail(error.what());
    }
  });
  if (refused) throw ConfigError(*std::exchange(error_, std::nullopt));
  if (error_) throw ModelError(id, 0, *std::exchange(error_, std::nullopt));
  lp.intact = true;
}

void Executor::Replay(LpRecord& lp, const Event& event) {
  muted_ = true;
  Handle(plain_, lp, event);
  muted_ = false;
  if (error_) FailReplay();
}

void Executor::FailReplay() {
  lp_->intact = false;
  throw ModelError(Me(), Now(),
                   "an event that had succeeded failed when it ran again, so it depends on "
                   "something outside its LP; --check finds where: " +
                       *std::exchange(error_, std::nullopt));
}

Halt Executor::TakeHalt(const Event& event) {
  if (error_) *error_ += fmt::format(" (in {})", NameOf(event));
  return {event.key, event.receiver, std::exchange(error_, std::nullopt)};
}

Halt Executor::AbandonHandler(const char* cause) {
  heap_route.observer = nullptr;
  heap_route.heap_scopes = heap_route.state_scopes = 0;
  if (cause != nullptr) Fail(cause);
  AbandonEvent();
  if (std::exchange(muted_, false)) FailReplay();
  Halt halt = TakeHalt(*running_);
  halt.overdue = cause == nullptr;
  if (halt.overdue) halt.error.reset();
  return halt;
}

std::string Executor::NameOf(const Event& event) const {
  if (model_.event_types.empty()) return fmt::format("an event of type {}", event.type);
  return fmt::format("event {}", TypeName(*model_.event_types[event.type]));
}

void Executor::Destroy(std::uint32_t id, LpRecord& lp, Time now) {
  muted_ = true;
  RunModel(id, lp, now, [&](void* root) { model_.destroy(model_.self, *this, root); });
  muted_ = false;
  error_.reset();  // the results are out, and there is nobody left to tell
}

std::byte* Executor::Schedule(LpId to, Time when, std::uint32_t type, Priority priority,
                              std::size_t size) {
  if (muted_) return nullptr;
  const DeepInterruptGuard guard;
  if (!(when >= Now()) || to >= LpCount() || size > kMaxPayloadBytes ||
      (child_depth_ == kMaxDepth && when == Now())) [[unlikely]] {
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
    Fail("out of memory for an event");
    return nullptr;
  }
}

void Executor::ScheduleStop() {
  if (Schedule(Me(), JustAfter(Now()), 0, {}, 0) == nullptr) return;
  sent_.back()->kind = EventKind::kStop;
  sent_.back()->key.depth = -1;
}

void Executor::ScheduleOutput(std::string_view text) {
  // It counts up, even if this event takes back a timer in between.
  const auto last = std::find_if(
      std::make_reverse_iterator(sent_.end()), std::make_reverse_iterator(sent_.begin()),
      [](const Event* sent) { return sent->kind == EventKind::kOutput; });
  const std::uint32_t index = last.base() == sent_.begin() ? 0 : (*last)->type + 1;
  std::byte* out =
      text.empty() ? nullptr : Schedule(Me(), JustAfter(Now()), index, {}, text.size());
  if (out == nullptr) return;
  CopyPayload(out, text.data(), text.size());
  sent_.back()->kind = EventKind::kOutput;
  // Constructors print before any event does, in the order of their LPs.
  sent_.back()->key =
      running_ != nullptr ? running_->key : EventKey{0, 0, -1, 0, static_cast<std::uint32_t>(Me())};
}

Timer Executor::ScheduleTimer(Time when, std::uint32_t type, Priority priority, const void* payload,
                              std::size_t size) {
  const Timer timer{Me() << kTimerCountBits |
                    (lp_->state.registers.timers++ % kTimerCountMask + 1)};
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
  // One that this very event set has not been delivered yet.
  auto* const own = std::find_if(sent_.begin(), sent_.end(), [&](const Event* sent) {
    return sent->IsTimer() && sent->TimerId() == timer.id;
  });
  if (own != sent_.end()) {
    Discard(*own, pool_);
    std::copy(own + 1, sent_.end(), own);
    sent_.pop_back();
  } else if (running_ != nullptr && Schedule(Me(), JustAfter(Now()), 0, {}, 0) != nullptr) {
    sent_.back()->kind = EventKind::kCancelRequest;
    sent_.back()->key.serial = timer.id;
  }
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
    cause = fmt::format("time has not advanced in a chain of {} events", kMaxDepth);
  }
  Fail(cause.c_str());
}

void Executor::Fail(const char* cause) {
  const HeapScope heap;
  if (!error_) error_ = cause;
}

void Executor::FailWithException() {
  const HeapScope heap;
  Fail(DescribeException().c_str());
}

void Executor::AbandonEvent() {
  if (std::exchange(heap_route.bad_free, false)) {
    Fail("freed memory twice, or memory that belongs to another LP");
  }
  TakeSent([this](Event* event) { Discard(event, pool_); });
}

}  // namespace twcore
