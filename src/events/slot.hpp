#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "events/event.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// One cache line of a Lane. A small event travels in it as a copy, so that the event's block stays
// in its own core's cache. A large one travels by address, and a burst as a list of addresses.
class alignas(kCacheLine) Slot {
 public:
  // Fill and FillWithList take ownership of the events.
  void Fill(Event* event, BlockPool& pool) {
    if (event->size > payload_.size() || event->IsTimer()) [[unlikely]] {
      form_ = Form::kAddress;
      large_ = event;
      return;
    }
    form_ = Form::kCopy;
    key_ = event->key;
    receiver_ = event->receiver;
    type_ = event->type;
    size_ = static_cast<std::uint8_t>(event->size);
    kind_ = event->kind;
    std::memcpy(payload_.data(), event->Payload(), payload_.size());
    pool.Free(event, 0);
  }
  void FillWithList(std::span<Event* const> events, BlockPool& pool) {
    form_ = Form::kList;
    list_ = {static_cast<Event**>(pool.Allocate(events.size_bytes())), events.size()};
    std::ranges::copy(events, list_.first);
  }

  template <class Receive>
  void TakeEvents(BlockPool& pool, Receive&& receive) const {
    if (form_ == Form::kCopy) [[likely]] {
      auto* event = new (pool.Allocate(kCacheLine)) Event{key_, receiver_, type_, size_, kind_};
      std::memcpy(event->Payload(), payload_.data(), payload_.size());
      return receive(event);
    }
    for (Event* event : Addresses()) {
      PrefetchForWrite(event);
      PrefetchForWrite(event->Payload() + payload_.size());
      NoteTakeOver(event, event->Bytes());
      receive(event);
    }
    if (form_ == Form::kList) pool.Free(list_.first, BlockClassOf(Addresses().size_bytes()));
  }

  bool HoldsAny(std::uint32_t receiver, Time latest) const {
    if (form_ == Form::kCopy) return receiver_ == receiver && key_.time <= latest;
    return std::ranges::any_of(Addresses(), [&](const Event* event) {
      return event->receiver == receiver && event->key.time <= latest;
    });
  }

  Atomic<std::uint32_t> mark{0};  // shows that the slot is filled; see Lane

 private:
  enum class Form : std::uint8_t { kCopy, kAddress, kList };

  struct List {
    Event** first;
    std::size_t count;
  };

  std::span<Event* const> Addresses() const {
    if (form_ == Form::kList) return {list_.first, list_.count};
    return {&large_, 1};
  }

  Form form_;
  EventKind kind_;
  std::uint8_t size_;
  std::uint32_t receiver_;
  std::uint32_t type_;
  union {
    EventKey key_;
    Event* large_;
    List list_;
  };
  std::array<std::byte, kCacheLine - sizeof(Event)> payload_;
};
static_assert(sizeof(Slot) == kCacheLine);

}  // namespace twcore
