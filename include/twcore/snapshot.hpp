#pragma once

#include <string_view>

#include <twcore/types.hpp>

namespace twcore {

// What OnGVT and Measure are told. The LP's state holds every event before Now() and no other,
// except that heuristic alignment may leave some out.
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

// What OnSnapshot is told, once for each snapshot, after every LP has been visited.
class GlobalSnapshot {
 public:
  virtual LpId LpCount() const = 0;
  virtual Time Now() const = 0;

  // Puts a value in this snapshot's row of the time series. The first row fixes the columns.
  template <class Number>
  void Record(std::string_view column, Number value) {
    RecordValue(column, static_cast<double>(value));
  }

 protected:
  ~GlobalSnapshot() = default;
  virtual void RecordValue(std::string_view column, double value) = 0;
};

}  // namespace twcore
