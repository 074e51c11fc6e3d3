#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>

#include <twcore/core/types.hpp>
#include <twcore/detail/model.hpp>

#include "memory/block_pool.hpp"

namespace twcore {

// Times are never negative, so their bit patterns sort as they do, and are quicker to compare. fabs
// turns -0 into 0.
inline std::uint64_t BitsOf(Time time) { return std::bit_cast<std::uint64_t>(std::fabs(time)); }

// The earliest time after `time`, which is not a subnormal one if the thread flushes those to zero.
inline Time JustAfter(Time time) {
  if (time == kNever) return time;
  const auto next = std::bit_cast<Time>(BitsOf(time) + 1);
  return next + 0 > 0 ? next : std::numeric_limits<Time>::min();
}

// An event's place in the one order that every engine follows.
struct EventKey {
  Time time;
  // The sender's count of sends, which is not rolled back, so no two events get the same id. It is
  // only compared among one sender's events, and orders them just as a rolled-back count would.
  std::uint64_t serial;
  // Zero-delay steps since time last advanced, so that a child follows its parent. -1 is for a
  // stop request, which comes before every event of its time.
  std::int32_t depth;
  std::int32_t priority;
  std::uint32_t sender;

  // Before every event at `time`.
  static EventKey StartOf(Time time) {
    return {time, 0, -1, std::numeric_limits<std::int32_t>::min(), 0};
  }

  // The least key after this one.
  EventKey Next() const { return {time, serial + 1, depth, priority, sender}; }

  // Whether an event with the same timestamp can come before this key.
  bool IsInsideTimestamp() const { return StartOf(time) < *this; }

  // As std::min and std::max, but quick where times alone decide.
  void LowerTo(const EventKey& other) {
    if (other.time <= time && other < *this) *this = other;
  }
  void RaiseTo(const EventKey& other) {
    if (other.time >= time && *this < other) *this = other;
  }

  [[gnu::always_inline]] friend bool operator<(const EventKey& a, const EventKey& b) {
    if (a.time != b.time) return a.time < b.time;
    if (a.depth != b.depth) return a.depth < b.depth;
    if (a.priority != b.priority) return a.priority < b.priority;
    return a.sender != b.sender ? a.sender < b.sender : a.serial < b.serial;
  }
};

// Before and after every event.
inline constexpr EventKey kFirstKey{-1, 0, 0, 0, 0};
inline constexpr EventKey kLastKey{kNever, 0, -1, std::numeric_limits<std::int32_t>::min(), 0};

enum class EventKind : std::uint8_t {
  kAnti,           // cancels the event with the same key, and sorts just before it
  kModel,          // runs the handler
  kStop,           // ends the run when it is reached in order
  kOutput,         // not an event: text that an event printed
  kCancelRequest,  // not an event: records the cancelling of the timer whose id is key.serial
  kTimerSet,       // not an event: in a Journal, it records that the timer in `key.serial` was set
  kUndo,           // not an event: what undoes an event's writes, in a Journal
  kCancelled,      // a withdrawn timer or text; dropped when it comes first in its queue
  kByAddress,      // not an event: in an EventRun, its payload is the address of one
};

// The `type` of a kOutput that is a row of the trace. Its payload is the traced event's type.
inline constexpr std::uint32_t kTraceRow = ~std::uint32_t{0};

// The payload follows the header. With up to 16 bytes of it, an event is one cache line.
struct alignas(detail::kPayloadAlignment) Event {
  EventKey key;
  std::uint32_t receiver;
  std::uint32_t type;
  std::uint32_t size;
  EventKind kind;
  std::uint8_t timer_bytes = 0;  // a timer's id follows its payload
  std::uint16_t epoch : 15 = 0;  // of safe windows: the last that need not log it, or 0
  bool is_in_run : 1 = false;    // it has no block of its own

  std::byte* Payload() { return reinterpret_cast<std::byte*>(this + 1); }
  const std::byte* Payload() const { return reinterpret_cast<const std::byte*>(this + 1); }
  std::size_t Bytes() const { return sizeof(Event) + size + timer_bytes; }
  unsigned BlockClass() const { return Bytes() <= kCacheLine ? 0 : BlockClassOf(Bytes()); }

  // Most events are such, and need no other look.
  bool IsPlain() const { return (kind == EventKind::kModel) & (timer_bytes == 0); }

  bool IsTimer() const { return timer_bytes != 0; }
  std::uint64_t TimerId() const {
    std::uint64_t id = 0;
    std::memcpy(&id, Payload() + size, sizeof(id));
    return id;
  }

  // An event and its anti-message have the same id: their sender and serial.
  bool HasIdOf(const Event& other) const {
    return key.serial == other.key.serial && key.sender == other.key.sender;
  }
};
static_assert(sizeof(Event) == 48);

inline bool Precedes(const Event& a, const Event& b) {
  return a.HasIdOf(b) ? a.kind < b.kind : a.key < b.key;
}

// Up to this size, a call of memcpy costs more than the copy.
inline constexpr std::size_t kSmallPayloadBytes = 64;

[[gnu::always_inline]] inline void CopySmallPayload(std::byte* out, const void* payload,
                                                    std::size_t size) {
  const auto* in = static_cast<const std::byte*>(payload);
  if (size > 16) {
    std::memcpy(out, in, 16);
    std::memcpy(out + size - 16, in + size - 16, 16);
    if (size <= 32) return;
    std::memcpy(out + 16, in + 16, 16);
    std::memcpy(out + size - 32, in + size - 32, 16);
  } else if (size >= 8) {
    std::memcpy(out, in, 8);
    std::memcpy(out + size - 8, in + size - 8, 8);
  } else if (size >= 4) {
    std::memcpy(out, in, 4);
    std::memcpy(out + size - 4, in + size - 4, 4);
  } else if (size != 0) {
    out[0] = in[0];
    out[size / 2] = in[size / 2];
    out[size - 1] = in[size - 1];
  }
}

inline void CopyPayload(std::byte* out, const void* payload, std::size_t size) {
  if (size != 0) std::memcpy(out, payload, size);
}

// An event in a run goes with that.
[[gnu::always_inline]] inline void Discard(Event* event, BlockPool& pool) {
  if (event->is_in_run) return;
  if (event->Bytes() <= kCacheLine) return pool.Free(event, 0);
  pool.Free(event, event->BlockClass());
}

// `bytes` are the event's, rounded up to its alignment.
[[gnu::always_inline]] inline Event* CopyEvent(void* out, const Event& event, std::size_t bytes) {
  if (bytes > 2 * kCacheLine) [[unlikely]] {
    return static_cast<Event*>(std::memcpy(out, &event, bytes));
  }
  // These overlap, since a branch on each size would often be mispredicted.
  constexpr std::size_t kPart = 32;
  const auto copy = [&](std::size_t at) {
    std::memcpy(static_cast<std::byte*>(out) + at, reinterpret_cast<const std::byte*>(&event) + at,
                kPart);
  };
  copy(0);
  copy(std::min(kPart, bytes - kPart));
  if (bytes > 3 * kPart) copy(2 * kPart);
  copy(bytes - kPart);
  return static_cast<Event*>(out);
}

inline Event* NewCopy(const Event& event, BlockPool& pool) {
  const std::size_t bytes = RoundUp(event.Bytes(), alignof(Event));
  Event* const copy = CopyEvent(pool.Allocate(bytes), event, bytes);
  copy->is_in_run = false;
  return copy;
}

// Gives an event a block of its own, if it has none.
inline Event* Detach(Event* event, BlockPool& pool) {
  return event->is_in_run ? NewCopy(*event, pool) : event;
}

// A timer's id is its LP's number, then that LP's count of timers.
inline constexpr unsigned kTimerCountBits = 34;
inline constexpr std::uint64_t kTimerCountMask = (std::uint64_t{1} << kTimerCountBits) - 1;

}  // namespace twcore
