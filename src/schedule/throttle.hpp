#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "events/event.hpp"

namespace twcore {

// Bounds the memory that one worker holds for uncommitted events, however wide its window and
// however many events share one time.
//
// That memory is counted in lots, each tagged with the key of its latest event. With eight lots
// uncommitted, nothing later than all of them may run. Each further lot lowers that ceiling by one,
// until with sixteen only the event at GVT runs. So an LP that races ahead stops, and others catch
// up.
class Throttle {
 public:
  static constexpr std::size_t kMostLots = 16;

  void AddLot(const EventKey& latest) {
    lots_.insert(std::upper_bound(lots_.begin(), lots_.end(), latest), latest);
    if (lots_.size() > kMostLots) lots_.erase(lots_.begin());
  }

  void Commit(const EventKey& committed) {
    lots_.erase(lots_.begin(), std::lower_bound(lots_.begin(), lots_.end(), committed));
  }

  // Enough is held that it is worth committing part of a timestamp.
  bool IsFilling() const { return lots_.size() >= 2; }

  // Events before this may run.
  EventKey Ceiling(const EventKey& gvt) const {
    if (lots_.size() < kMostLots / 2) return kLastKey;
    return std::max(lots_.size() < kMostLots ? lots_[kMostLots - 1 - lots_.size()] : gvt,
                    gvt.Next());
  }

 private:
  std::vector<EventKey> lots_;  // ascending
};

}  // namespace twcore
