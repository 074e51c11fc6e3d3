#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "events/slot.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// A ring of events from one or more workers to another. A slot is one cache line that holds an
// event and a mark that shows the slot to be filled. So an event costs one line written and one
// read, however few travel together, and a batch costs one compare-and-swap. No call waits for
// another thread.
//
// Invariants:
// 1. What was reserved n-th, counted from 1, is in slot n modulo the size once that slot's mark is
//    n. The receiver goes no further than a slot that is reserved and not yet filled.
// 2. A slot is reserved again only after `taken_` has shown it to be read.
class Lane {
 public:
  static constexpr std::uint32_t kSlots = 512;

  // Slots for the first `events` of a batch. If `slots` is less than `events`, one slot takes them
  // all as a list.
  struct Reservation {
    std::uint64_t first = 0;
    std::uint32_t slots = 0;  // 0 if the lane was full
    std::uint32_t events = 0;
  };

  // Prefetches the slot of an event that will be sent after `waiting` others. Only for a lane with
  // a single sender.
  void Prepare(std::uint32_t waiting) const {
    const std::uint64_t number = reserved_.load(std::memory_order_relaxed) + waiting + 1;
    if (number <= known_taken_.load(std::memory_order_relaxed) + kSlots) {
      PrefetchForWrite(&SlotOf(number));
    }
  }

  void PrefetchReserve() const {
    PrefetchForWrite(&reserved_);
    NoteWrite(&reserved_, sizeof(reserved_));
  }

  // Fill must follow, before the sender's next report to a GVT round.
  Reservation Reserve(std::uint32_t events) {
    std::uint64_t reserved = reserved_.load(std::memory_order_relaxed);
    std::uint32_t slots = 0;
    do {
      const std::uint32_t room = RoomAfter(reserved, events);
      if (room == 0) return {};
      slots = events <= room ? events : 1;
    } while (
        !reserved_.compare_exchange_weak(reserved, reserved + slots, std::memory_order_relaxed));
    // Prefetch again: a polling receiver pulls the first slots back to its core after Prepare.
    for (std::uint32_t at = 1; at <= std::min(slots, kAhead); ++at) {
      PrefetchForWrite(&SlotOf(reserved + at));
    }
    return {reserved + 1, slots, events};
  }

  // Takes ownership of the events.
  void Fill(const Reservation& room, std::span<Event* const> events, BlockPool& pool) {
    for (std::uint32_t at = 0; at < room.slots; ++at) {
      const std::uint64_t number = room.first + at;
      if (at + kAhead < room.slots) PrefetchForWrite(&SlotOf(number + kAhead));
      Slot& slot = slots_[number % kSlots];
      room.slots == room.events ? slot.Fill(events[at], pool) : slot.FillWithList(events, pool);
      // Release: publishes the rest of the slot.
      slot.mark.store(static_cast<std::uint32_t>(number), std::memory_order_release);
    }
  }

  // For the receiver. Calls receive(event) for each event up to the first unfilled slot.
  template <class Receive>
  void Drain(BlockPool& pool, std::uint32_t ahead, Receive&& receive) {
    const std::uint64_t first = Next();
    std::uint64_t next = first;
    for (; Has(next); ++next) {
      PrefetchLine(&SlotOf(next + ahead));
      SlotOf(next).TakeEvents(pool, receive);
    }
    if (next != first) taken_.store(next - 1, std::memory_order_release);  // see RoomAfter
  }

  // Whether an event for `receiver` at or before `time` waits here.
  bool HoldsAny(std::uint32_t receiver, Time time) const {
    for (std::uint64_t next = Next(); Has(next); ++next) {
      if (SlotOf(next).HoldsAny(receiver, time)) return true;
    }
    return false;
  }

  void Prefetch(std::uint32_t ahead) const {
    const std::uint64_t next = Next();
    for (std::uint32_t at = 0; at < ahead; ++at) PrefetchLine(&SlotOf(next + at));
  }

 private:
  static constexpr std::uint32_t kAhead = 16;  // slots that a sender prefetches before filling

  // Acquire and release: the receiver has finished with the slots that it has counted, whichever
  // sender read that count. Racing senders may move `known_taken_` back, which only hides room.
  std::uint32_t RoomAfter(std::uint64_t reserved, std::uint32_t wanted) {
    std::uint64_t taken = known_taken_.load(std::memory_order_acquire);
    if (reserved + std::max(wanted, kSlots / 2) > taken + kSlots) {
      taken = taken_.load(std::memory_order_acquire);
      known_taken_.store(taken, std::memory_order_release);
    }
    return static_cast<std::uint32_t>(taken + kSlots - std::min(reserved, taken + kSlots));
  }

  const Slot& SlotOf(std::uint64_t number) const { return slots_[number % kSlots]; }

  // Relaxed: the receiver reads its own count.
  std::uint64_t Next() const { return taken_.load(std::memory_order_relaxed) + 1; }

  // Acquire: pairs with Fill. A GVT round orders this after every Fill that it must account for.
  bool Has(std::uint64_t number) const {
    return SlotOf(number).mark.load(std::memory_order_acquire) ==
           static_cast<std::uint32_t>(number);
  }

  alignas(kFalseSharingRange) Atomic<std::uint64_t> reserved_{0};
  Atomic<std::uint64_t> known_taken_{0};  // the senders' copy of `taken_`
  alignas(kFalseSharingRange) Atomic<std::uint64_t> taken_{0};
  alignas(kFalseSharingRange) std::array<Slot, kSlots> slots_;
};

}  // namespace twcore
