#pragma once

#include "checkpoint/tape.hpp"
#include "memory/lp_state.hpp"

namespace twcore {

struct SavedLog {
  Reel reel;
  std::size_t bytes;
};

// A packed copy of one LP: its registers, its allocator's bitmap, then its live chunks.
SavedLog SaveFullLog(const LpState& state, BlockPool& pool);
void RestoreFullLog(const Tape* tape, LpState& state);

}  // namespace twcore
