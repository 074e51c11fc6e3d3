#pragma once

#include <cstdint>
#include <optional>

#include "engine/windows/lookahead.hpp"
#include "events/instant.hpp"
#include "platform/cpus/clock.hpp"

namespace twcore {

// What all workers do next.
struct WindowPlan {
  enum class Step : std::uint8_t {
    kRun,     // the events before `end`
    kGoBack,  // to where the epoch began
    kLeave,   // safe windows, for now
  };

  Instant start;  // no event is before it
  Instant end;
  Instant committed;  // the events before it are right, and may print
  std::uint16_t epoch = 0;
  Step step = Step::kLeave;
};

// What one worker has found in a step, or many.
struct WindowReport {
  void Merge(const WindowReport& other);

  Instant next;       // of the pending events
  Instant straggler;  // the earliest event that came after its LP had run a later one
  Instant halt;       // an event that failed, asks to stop or is overdue
  ShortestSend shortest;
  std::uint64_t events = 0;
  std::uint64_t pending = 0;
  std::uint64_t log_bytes = 0;  // of events that are held for the way back
  Ticks busy = 0;
  Ticks copying = 0;        // of that, for the way back
  bool is_overrun = false;  // it gave up the window, which had no end in sight
};

// Decides the steps of safe windows. Pure logic; tests/spin/windows.pml checks the idea.
//
// A window runs from the earliest pending instant for one lookahead, or is that instant alone. An
// event that is sent into the open window of another LP waits for the next window, and is harmless
// unless it is a straggler there. All that has run is committed once no pending event lies before a
// window's end. The way back leads to such a point, the start of the epoch.
//
// After going back it runs the same events again. A window then ends where the straggler falls, and
// a new epoch starts there. Whatever halts the run is left to Time Warp, at the committed instant.
class WindowPlanner {
 public:
  WindowPlanner(unsigned workers, Lookahead& lookahead)
      : workers_(workers), lookahead_(lookahead) {}

  // All before `start` has run, and nothing after it. No later step goes back beyond it.
  void Restart(Instant start);

  struct Wishes {
    Time horizon;
    std::uint64_t most_events;  // as Events counts them. The window that reaches it is undone.
    std::uint64_t most_log_bytes;
    bool stop = false;        // at the next start of a timestamp
    bool leave = false;       // as soon as all is committed
    bool force_back = false;  // for tests: undo the last window, if it was new
  };

  // The first step after it has left. `next` is the earliest pending instant.
  WindowPlan Resume(Instant next, const Wishes& wishes, Ticks now);
  WindowPlan Next(const WindowReport& report, const Wishes& wishes, Ticks now);

  enum class Ending : std::uint8_t {
    kHorizon,
    kStop,
    kLeave,
    kHandOver,     // to Time Warp, which must run the events before HandOverEnd
    kFailedAgain,  // a committed event halted when it ran again, and all LPs are back before it
  };
  Ending GetEnding() const { return ending_; }
  Instant HandOverEnd() const { return hand_over_.value_or(committed_); }

  Instant Committed() const { return committed_; }
  Instant NextPending() const { return next_; }
  bool IsReplaying() const { return high_ < committed_ || limit_ != Instant{}; }
  bool IsWarmingUp() const { return is_warming_up_; }  // its windows are still far too short
  Time Span() const { return span_; }                  // of the last window

  // If so, the next Restart numbers them from 1 again, and the caller must clear all their marks.
  bool IsOutOfEpochs() const { return plan_.epoch >= 0x4000; }

  std::uint64_t Events() const { return committed_events_; }
  std::uint64_t Windows() const { return windows_; }
  std::uint64_t Breaches() const { return breaches_; }
  std::uint64_t GoingsBack() const { return goings_back_; }

  // The share of their time that the windows have lately lost to copying and going back. The very
  // first copies do not count, since they also pay for fresh memory, and may be the only ones.
  double LostShare() const { return lost_ / (elapsed_ + static_cast<double>(Microseconds(1e5))); }

 private:
  bool MustGoBack(const WindowReport& report, const Wishes& wishes);
  WindowPlan GoBack();
  WindowPlan Leave(Ending ending);
  WindowPlan Open(const Wishes& wishes);
  void NoteTime(const WindowReport& report, Ticks now);
  void AdaptPace(const WindowReport& report);
  bool IsEpochOver(const Wishes& wishes) const;
  void StartEpoch();

  double workers_;
  Lookahead& lookahead_;
  WindowPlan plan_;
  Ending ending_ = Ending::kLeave;

  // base_ <= committed_, and base_ <= high_. Only in a replay is high_ before committed_.
  Instant base_;       // where the epoch began
  Instant committed_;  // it never falls
  Instant high_;       // no event from this on has run
  Instant next_;
  Instant limit_;  // in a replay, where the next epoch must begin
  std::optional<Instant> hand_over_;
  bool has_failed_again_ = false;
  bool has_epoch_ = false;

  Time pace_ = 0;  // the longest span, which keeps a window short where the lookahead is long
  Time span_ = 0;
  bool is_warming_up_ = true;
  Time last_start_ = -1;

  std::uint64_t events_ = 0;  // before high_
  std::uint64_t base_events_ = 0;
  std::uint64_t committed_events_ = 0;
  std::uint64_t windows_ = 0;
  std::uint64_t breaches_ = 0;
  std::uint64_t goings_back_ = 0;
  std::uint64_t log_bytes_ = 0;

  // In ticks. The last three fade.
  Ticks read_at_ = 0;
  double epoch_ticks_ = 0;
  double epoch_copying_ = 0;
  double elapsed_ = 0;
  double lost_ = 0;
  double backs_ = 0;  // a count
};

}  // namespace twcore
