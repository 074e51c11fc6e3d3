#include "checkpoint_modes/history.hpp"

namespace twcore {

std::uint32_t History::RollBackTo(Position end, LpRecord& lp, Executor& executor,
                                  const LogPools& pools) {
  units_.resize(end - begin_);
  return CoastForward(log_.Restore(lp.state, end, pools), end, lp, executor);
}

std::uint32_t History::Revisit(Position end, std::optional<Time> needed, LpRecord& lp,
                               Executor& executor) const {
  const Position start = log_.Rewind(lp.state, end);
  Position reach = needed ? start : end;
  for (Position at = reach; at < end; at += LengthOf(EventAt(at))) {
    if (units_[at - begin_].first_send < *needed) reach = at + LengthOf(EventAt(at));
  }
  return CoastForward(start, reach, lp, executor);
}

std::uint32_t History::CoastForward(Position start, Position end, LpRecord& lp,
                                    Executor& executor) const {
  std::uint32_t events = 0;
  for (Position at = start; at < end; at += LengthOf(EventAt(at)), ++events) {
    executor.Replay(lp, EventAt(at));
  }
  return events;
}

void History::Prune(const EventKey& committed, const LogPools& pools) {
  const auto is_reached = [&](Position position, Time past) {
    return past < committed.time ||
           (past == committed.time && position < End() && EventAt(position).key < committed);
  };
  const Position first = log_.Prune(is_reached, pools);
  units_.erase_front(static_cast<std::uint32_t>(first - begin_));
  begin_ = first;
}

void History::Clear(const LogPools& pools) {
  log_.Clear(pools);
  begin_ = End();
  units_.reset();
}

}  // namespace twcore
