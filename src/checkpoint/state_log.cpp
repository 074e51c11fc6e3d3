#include "checkpoint/state_log.hpp"

namespace twcore {

std::size_t StateLog::Save(const LpState& state, Position position, Time past, BlockPool& pool) {
  FullLog* log = FullLog::Save(state, pool);
  records_.push_back({log, position, past, BlockClassOf(log->Bytes())});
  return log->Bytes();
}

StateLog::Restored StateLog::Restore(LpState& state, Position position, BlockPool& pool) {
  while (records_.back().position > position) {
    const Record dropped = records_.pop_back();
    pool.Free(dropped.log, dropped.block_class);
  }
  records_.back().log->Restore(state);
  return {records_.back().position, records_.back().past};
}

Position StateLog::Prune(Time gvt, BlockPool& pool) {
  std::uint32_t first = 0;
  for (; first + 1 < records_.size() && records_[first + 1].past < gvt; ++first) {
    pool.Free(records_[first].log, records_[first].block_class);
  }
  records_.erase_front(first);
  return records_[0].position;
}

void StateLog::Clear(BlockPool& pool) {
  for (const Record& record : records_) pool.Free(record.log, record.block_class);
  records_.clear();
}

}  // namespace twcore
