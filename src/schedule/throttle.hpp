#pragma once

#include <algorithm>
#include <vector>

#include "events/event.hpp"

namespace twcore {

// Bounds the memory that one worker holds for uncommitted events, however wide its window and
// however many events share one time.
//
// That memory is counted in quanta of equal size, each tagged with the key of its latest event.
// With eight quanta uncommitted, no event later than all their tags may run. Each further quantum
// lowers that ceiling to the tag before, until with sixteen only the event at GVT runs. So an LP
// that races ahead stops, and the others catch up.
class Throttle {
 public:
  static constexpr std::size_t kMostQuanta = 16;

  void AddQuantum(const EventKey& latest) {
    quanta_.insert(std::upper_bound(quanta_.begin(), quanta_.end(), latest), latest);
    if (quanta_.size() > kMostQuanta) quanta_.erase(quanta_.begin());
  }

  void Commit(const EventKey& committed) {
    quanta_.erase(quanta_.begin(), std::lower_bound(quanta_.begin(), quanta_.end(), committed));
  }

  // Enough is held that it is worth committing part of a timestamp.
  bool IsFilling() const { return quanta_.size() >= 2; }

  // Events before this may run.
  EventKey Ceiling(const EventKey& gvt) const {
    if (quanta_.size() < kMostQuanta / 2) return kLastKey;
    return std::max(quanta_.size() < kMostQuanta ? quanta_[kMostQuanta - 1 - quanta_.size()] : gvt,
                    gvt.Next());
  }

 private:
  std::vector<EventKey> quanta_;  // ascending
};

}  // namespace twcore
