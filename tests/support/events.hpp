#pragma once

#include "events/event.hpp"

namespace twcore::test {

inline Event* NewEvent(BlockPool& pool, const EventKey& key, std::uint32_t receiver = 0,
                       EventKind kind = EventKind::kModel) {
  return new (pool.Allocate(sizeof(Event))) Event{key, receiver, 0, 0, kind};
}

inline Event* NewEvent(BlockPool& pool, Time time, std::uint64_t serial, std::uint32_t sender = 0) {
  return NewEvent(pool, {time, serial, 0, 0, sender});
}

}  // namespace twcore::test
