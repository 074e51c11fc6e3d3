#pragma once

#include <cstdint>

#include <twcore/core/types.hpp>

#include "checkpoint/log_buffer.hpp"
#include "memory/lp_state.hpp"
#include "platform/memory/small_vector.hpp"

namespace twcore {

// A point in an LP's history. It only grows while the LP runs forward.
using Position = std::uint64_t;

// Where one worker gets and returns the blocks of logs.
struct LogPools {
  BlockPool& data;
  BlockPool& code;

  void Discard(const LogBuffer& buffer) const {
    buffer.Discard(buffer.kind == LogKind::kUndoCode ? code : data);
  }
};

// The checkpoints and undo blocks that can rebuild one LP's past states, oldest first.
//
// Invariants:
// 1. An event either has an undo block, or follows a checkpoint with no undo block in between.
// 2. An incremental log directly follows another checkpoint, and holds all changes since that one.
// So a run of undo blocks ends at a full log or the present state, and can be run backwards from
// there (reverse scrubbing).
class StateLog {
 public:
  // `position` is that of the event which follows a checkpoint, or which an undo block undoes.
  // `past` is the time of the event before that one.
  void Append(const LogBuffer& buffer, Position position, Time past) {
    records_.push_back({buffer, position, past});
  }

  bool EndsWithCheckpoint() const { return !records_.empty() && !records_.back().IsUndo(); }
  std::uint32_t Size() const { return records_.size(); }

  // Brings the state as near to `position` as it can without running events, and drops the later
  // records. Returns the position from which the caller coasts forward.
  Position Restore(LpState& state, Position position, const LogPools& pools);

  // As Restore, but drops no records.
  Position Rewind(LpState& state, Position position) const;

  // Fossil collection: drops the records that no rollback needs, and returns the earliest position
  // that a rollback may still need. is_reached(position, past) says whether all events before a
  // record are committed.
  template <class IsReached>
  Position Prune(IsReached&& is_reached, const LogPools& pools) {
    std::uint32_t next = 1;
    while (next < records_.size() && is_reached(records_[next].position, records_[next].past)) {
      ++next;
    }
    return DropBefore(BaseOf(next - 1), pools);
  }

  void Clear(const LogPools& pools) { Truncate(0, pools); }

  void Prefetch() const { PrefetchForWrite(records_.end()); }

 private:
  struct Record {
    LogBuffer buffer;
    Position position;
    Time past;

    bool IsUndo() const {
      return buffer.kind == LogKind::kUndoCode || buffer.kind == LogKind::kUndoData;
    }
  };

  std::uint32_t LastAtOrBefore(Position position) const;
  std::uint32_t BaseOf(std::uint32_t record) const;
  Position DropBefore(std::uint32_t first, const LogPools& pools);
  void Truncate(std::uint32_t size, const LogPools& pools) {
    while (records_.size() > size) pools.Discard(records_.pop_back().buffer);
  }

  SmallVector<Record, 1> records_;
};

}  // namespace twcore
