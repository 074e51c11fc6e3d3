#include "checkpoint_modes/state_log.hpp"

#include "checkpoint_modes/incremental_log.hpp"
#include "checkpoint_modes/undo_block.hpp"

namespace twcore {

Position StateLog::Restore(LpState& state, Position position, const LogPools& pools) {
  const Position restored = Rewind(state, position);
  const std::uint32_t target = LastAtOrBefore(position);
  Truncate(records_[target].IsUndo() ? target : target + 1, pools);
  return restored;
}

Position StateLog::Rewind(LpState& state, Position position) const {
  const std::uint32_t target = LastAtOrBefore(position);
  if (records_[target].IsUndo()) {
    std::uint32_t end = target;
    while (end < records_.size() && records_[end].IsUndo()) ++end;
    if (end < records_.size()) RestoreLog(records_[end].buffer, state);
    UndoRunner runner(state.arena);
    while (end > target) runner.Run(records_[--end].buffer);
  } else {
    std::uint32_t at = BaseOf(target);
    RestoreLog(records_[at].buffer, state);
    while (at < target) RestoreIncrementalLog(records_[++at].buffer, state);
  }
  return records_[target].position;
}

std::uint32_t StateLog::LastAtOrBefore(Position position) const {
  std::uint32_t record = records_.size() - 1;
  while (records_[record].position > position) --record;
  return record;
}

Position StateLog::DropBefore(std::uint32_t first, const LogPools& pools) {
  for (std::uint32_t at = 0; at < first; ++at) pools.Discard(records_[at].buffer);
  records_.erase_front(first);
  return records_[0].position;
}

std::uint32_t StateLog::BaseOf(std::uint32_t record) const {
  while (records_[record].buffer.kind == LogKind::kIncremental) --record;
  return record;
}

}  // namespace twcore
