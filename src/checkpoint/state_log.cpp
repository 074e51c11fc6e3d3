#include "checkpoint/state_log.hpp"

namespace twcore {

std::size_t StateLog::Save(const LpState& state, Position position, Time past, BlockPool& pool) {
  const SavedLog log = SaveFullLog(state, pool);
  records_.push_back({log.reel, position, past});
  return log.bytes;
}

StateLog::Restored StateLog::Restore(LpState& state, Position position, BlockPool& pool) {
  while (records_.back().position > position) records_.pop_back().reel.Discard(pool);
  RestoreFullLog(records_.back().reel.first, state);
  return {records_.back().position, records_.back().past};
}

Position StateLog::Prune(Time gvt, BlockPool& pool) {
  std::uint32_t first = 0;
  for (; first + 1 < records_.size() && records_[first + 1].past < gvt; ++first) {
    records_[first].reel.Discard(pool);
  }
  records_.erase_front(first);
  return records_[0].position;
}

void StateLog::Clear(BlockPool& pool) {
  for (const Record& record : records_) record.reel.Discard(pool);
  records_.clear();
}

}  // namespace twcore
