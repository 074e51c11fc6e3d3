#pragma once

#include <twcore/statistics/random.hpp>

#include "memory/arena.hpp"

namespace twcore {

// The few values outside an LP's arena that roll back with it.
struct LpRegisters {
  RandomStream random;
  std::uint64_t timers = 0;  // how many timers the LP has set
  void* root = nullptr;      // what the handler receives as its state
};

// Everything that a handler can change.
struct LpState {
  LpRegisters registers;
  Arena arena;
};

}  // namespace twcore
