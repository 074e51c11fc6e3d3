#pragma once

#include <cstdint>

#include <twcore/types.hpp>

namespace twcore {

// Picks the simulated times at which OnGVT is called. It looks at committed facts only, so the
// times, and with them the point where OnGVT stops a run, are the same on every engine.
//
// Given a period, they are its multiples. Otherwise it sets marks a step apart, and adapts the step
// so that the events between marks are about an eighth of the run so far, up to 64 per LP. A mark
// becomes a snapshot once there has been one event per LP since the last snapshot, which keeps
// OnGVT's share of the time small.
class SnapshotSchedule {
 public:
  SnapshotSchedule(LpId lps, Time period, Time now, Time next_event);  // `period` may be kNever

  Time NextMark() const { return mark_; }

  // Call with every event before the mark committed. True if this mark is a snapshot.
  bool Pass(std::uint64_t committed_events, Time next_event);

 private:
  void NextMultiple();
  void PlaceMarkAfter(Time event);

  std::uint64_t lps_;
  Time period_;
  double multiple_ = 0;
  Time step_ = 0;
  Time mark_ = 0;
  std::uint64_t events_at_mark_ = 0;
  std::uint64_t events_at_snapshot_ = 0;
};

}  // namespace twcore
