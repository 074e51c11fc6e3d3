#pragma once

#include <cstdint>
#include <optional>

#include <twcore/core/types.hpp>

#include "platform/files/bytes.hpp"

namespace twcore {

// Picks the simulated times at which OnGVT is called. It looks at committed facts only, so the
// times, and with them the point where OnGVT stops a run, are the same on every engine.
//
// Given a period, they are its multiples. Otherwise it sets marks a step apart, and adapts the step
// so that the events between marks are about an eighth of the run so far, up to 64 per LP. A mark
// becomes a snapshot once there has been one event per LP since the last snapshot, which keeps
// OnGVT's share of the time small.
//
// No step can foresee a late start or a burst. So a mark also falls just after the event that
// brings the count to MostEvents, if that comes first, and the step starts afresh from there.
class SnapshotSchedule {
 public:
  // `period` may be kNever.
  SnapshotSchedule(LpId lps, Time period, Time now, Time next_event,
                   std::uint64_t committed_events);

  // For a saved run. Read gives nothing for another period than `period`, and throws
  // std::out_of_range unless the rest is possible at `now`.
  void Write(ByteWriter& out) const;
  static std::optional<SnapshotSchedule> Read(ByteReader& in, LpId lps, Time period, Time now);

  Time NextMark() const { return mark_; }
  std::uint64_t MostEvents() const;  // committed since the start

  // Call with every event before `now`, the mark, committed. True if this mark is a snapshot.
  bool Pass(std::uint64_t committed_events, Time now, Time next_event);

 private:
  std::uint64_t Wanted(std::uint64_t committed_events) const;
  void NextMultiple();
  void PlaceMarkAfter(Time event);

  std::uint64_t lps_;
  Time period_;
  double multiple_ = 0;
  Time step_ = 0;
  Time mark_ = 0;
  Time first_event_ = 0;  // after the last mark
  std::uint64_t events_at_start_;
  std::uint64_t events_at_mark_ = 0;
  std::uint64_t events_at_snapshot_ = 0;
};

}  // namespace twcore
