#include "lp/lp_context.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include <twcore/core/heap_scope.hpp>
#include <twcore/detail/process_hooks.hpp>

#include "modelling/type_name.hpp"

namespace twcore {

LpContext::LpContext(const detail::Model& model, LpId lps, BlockPool& pool)
    : Context(lps), model_(model), pool_(pool) {
  for (const detail::EventType* type : model.event_types) {
    known_types_[SlotOf(*type)] = {type, SearchIndexOf(*type)};
  }
}

std::byte* LpContext::Schedule(LpId to, Time when, std::uint32_t type, Priority priority,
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

void LpContext::ScheduleWithPayload(LpId to, Time when, std::uint32_t type, const void* event,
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

void LpContext::ScheduleStop() {
  if (Schedule(Me(), JustAfter(Now()), 0, {}, 0) == nullptr) return;
  sent_.back()->kind = EventKind::kStop;
  sent_.back()->key.depth = -1;
}

void LpContext::ScheduleOutput(std::string_view text) {
  std::byte* const out = text.empty() ? nullptr : ScheduleText(text.size(), false);
  if (out != nullptr) CopyPayload(out, text.data(), text.size());
}

std::byte* LpContext::ScheduleText(std::size_t size, bool is_row) {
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

Timer LpContext::ScheduleTimer(Time when, std::uint32_t type, Priority priority,
                               const void* payload, std::size_t size) {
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

void LpContext::ScheduleCancellation(Timer timer) {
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

std::uint32_t LpContext::SearchIndexOf(const detail::EventType& type) const {
  const auto found = std::ranges::find(model_.event_types, &type);
  if (found == model_.event_types.end()) return kUnknownType;
  return static_cast<std::uint32_t>(found - model_.event_types.begin());
}

std::uint32_t LpContext::RequireIndexOf(const detail::EventType& type) {
  const std::uint32_t index = IndexOf(type);
  if (index == kUnknownType) [[unlikely]] {
    const HeapScope heap;
    Fail(fmt::format("scheduled a {}, which is not one of the simulation's event types",
                     TypeName(type))
             .c_str());
  }
  return index;
}

bool LpContext::IsChainTooLong() {
  if (child_depth_ >= kMaxDepth) return true;
  if (!is_stopping_ || !is_stopping_()) {
    stopping_since_.reset();
    return false;
  }
  if (!stopping_since_) stopping_since_ = ReadTicks();
  return SecondsOf(ReadTicks() - *stopping_since_) > 1;
}

void LpContext::RefuseEvent(LpId to, Time when, std::size_t size) {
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

void LpContext::Fail(const char* text, FailureCause cause) {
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

}  // namespace twcore
