#pragma once

#include <cstdint>

#include <twcore/types.hpp>

#include "checkpoint/full_log.hpp"
#include "platform/small_vector.hpp"

namespace twcore {

// A point in an LP's history. It only grows while the LP runs forward.
using Position = std::uint64_t;

// The checkpoints of one LP, oldest first.
class StateLog {
 public:
  // `past` is the time of the last event that the state holds. Returns the bytes saved.
  std::size_t Save(const LpState& state, Position position, Time past, BlockPool& pool);

  struct Restored {
    Position position;  // from where the caller coasts forward
    Time past;
  };

  // Drops the checkpoints after `position` and restores the last one left.
  Restored Restore(LpState& state, Position position, BlockPool& pool);

  // Drops what no rollback to `gvt` or later needs. Returns the first position still needed.
  Position Prune(Time gvt, BlockPool& pool);

  void Prefetch() const {
    PrefetchForWrite(records_.begin());
    PrefetchForWrite(records_.end());
  }

  void Clear(BlockPool& pool);

 private:
  struct Record {
    Reel reel;
    Position position;
    Time past;
  };

  SmallVector<Record, 1> records_;
};

}  // namespace twcore
