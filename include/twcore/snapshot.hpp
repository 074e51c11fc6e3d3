#pragma once

#include <twcore/types.hpp>

namespace twcore {

// What OnGVT is told. The LP's state holds every event before Now(), and no other.
class Snapshot {
 public:
  Snapshot(LpId me, LpId lp_count, Time now) : me_(me), lp_count_(lp_count), now_(now) {}

  LpId Me() const { return me_; }
  LpId LpCount() const { return lp_count_; }
  Time Now() const { return now_; }

 private:
  LpId me_;
  LpId lp_count_;
  Time now_;
};

}  // namespace twcore
