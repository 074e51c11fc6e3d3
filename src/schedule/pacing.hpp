#pragma once

#include <twcore/core/config.hpp>

#include "events/pending_set.hpp"
#include "lp/rollback/counters.hpp"
#include "schedule/lead.hpp"
#include "schedule/window_climber.hpp"

namespace twcore {

// Says which of one worker's pending events its next window takes. Unless the user has pinned a
// span of time, or the model has links, it steers by counts of events alone.
class Pacing {
 public:
  // `pinned` is kAutoWindow, or the span to keep. `lead_factor` widens the lead, for a worker
  // that hears late where the slowest is.
  // `lookahead` is the least delay of the model's links, or 0. It is a hint, since an LP may also
  // send by no link.
  Pacing(Time pinned, double lead_factor, Time lookahead = 0)
      : pinned_(pinned),
        lead_factor_(lead_factor),
        lookahead_(lookahead == kNever ? 0 : lookahead) {}

  // `front` is where the slowest other worker is. No event from `end` on may be taken.
  LadderQueue::Request NextWindow(PendingSet& pending, Time front, EventKey end);

  // How much of this worker's work the slowest has passed of late. The lead grows no further than
  // that: a lightly loaded worker covers much simulated time with few events, and all that it then
  // has to cancel is more work for the slowest.
  void NoteRecentWork(double ticks) { recent_work_ = ticks; }

  // After a window from `start` to just before `end`.
  void EndWindow(Time start, Time end, const Counters& counters);

  // Whether the worker has used much of its lead over `front`, and is likely to wait soon.
  bool IsAhead(Time front) const { return lead_.Used(front) > kAhead; }

  Ticks TakePassedWork() { return lead_.TakePassedWork(); }  // see Lead

  // The mean of the last few windows in simulated time.
  Time LastSpan() const { return pinned_ == kAutoWindow ? last_span_ : pinned_; }

  // After the workers have stopped at one time, so that none is ahead.
  void Restart() { lead_.Clear(); }

 private:
  static constexpr double kAhead = 0.4;  // of the lead

  Time pinned_;
  double lead_factor_;
  Time lookahead_;
  double recent_work_ = kNever;
  WindowClimber climber_;
  Lead lead_;
  std::uint64_t processed_ = 0;  // before the open window
  Ticks useful_ = 0;
  double event_work_ = 0;  // a mean, in ticks
  Time last_span_ = 0;
  double last_events_ = 0;  // in a window, as a mean like that
};

}  // namespace twcore
