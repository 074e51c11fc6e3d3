#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include <twcore/core/types.hpp>

namespace twcore {

enum class EngineMode : std::uint8_t {
  kTimeWarp,     // on all workers, and each event can be undone
  kSafeWindows,  // on all workers, one lookahead at a time
  kInOrder,      // on one worker
};

// Chooses the mode. Safe windows win where a lookahead holds many events. Running in order wins
// where there is no parallelism to find, or events are cheaper than the cache misses of sharing
// them. So there are two contests: between the two parallel modes, and between the winner of that
// and one worker.
//
// The mode in use is timed in spells, and a rival gets one spell as a trial now and then: when what
// its last trials lost has become a small share of the time since, or as soon as the load has moved
// far in its favour. Pure logic.
class ModePolicy {
 public:
  explicit ModePolicy(unsigned workers) : workers_(workers) {}

  // What has happened since the last call of Observe.
  struct Step {
    void Add(const Step& later);

    double seconds = 0;
    double events = 0;          // processed and not undone
    double lost_seconds = 0;    // waiting and rolling back, summed over the workers
    Time span = 0;              // under Time Warp: how far GVT has moved
    double processed = 0;       // the same, with events that were undone
    double ties = 0;            // of those, with the time of their worker's event before
    double windows = 0;         // safe ones
    double pending = 0;         // events, at its end
    double switch_seconds = 0;  // about what changing over and back would cost now
  };

  EngineMode Current() const { return in_order_ ? EngineMode::kInOrder : parallel_; }

  // A negative one rules safe windows out.
  void SetLookahead(Time lookahead) { lookahead_ = lookahead; }

  // It may change Current.
  void Observe(const Step& step);

 private:
  // A spell is judged by its median sample, since one page fault can take as long as all of it.
  static constexpr std::size_t kSamples = 9;

  // Says when a rival is due for a trial. Its load is what favours the more parallel of the two.
  class Contest {
   public:
    bool IsOnTrial() const { return on_trial_; }
    bool IsNewLoad(double load, bool rival_wants_more) const;

    // Puts `share` of the spell towards a trial, and says whether that starts now.
    bool StartsTrial(const Step& spell, double share, double load, bool is_new_load);

    // Says whether the rival has won. Its rate counts `bonus` times.
    bool EndTrial(const Step& spell, double bonus, double load, bool rival_wants_more);

   private:
    bool on_trial_ = false;
    double rate_ = 0;        // of the mode that was in use
    double first_load_ = 0;  // when the trial started
    double budget_ = 0;      // seconds that the next trial may lose
    double trial_loss_ = 0;  // seconds that the last trial lost, plus twice this value from before
    double tried_load_ = 0;  // the most in the rival's favour at which it has lost; 0 if none
  };

  void EndSpell(const Step& spell);
  bool ChooseParallelMode(const Step& spell);
  bool IsAmple(const Step& spell) const;
  double Working(const Step& spell) const;
  double WindowEvents(const Step& spell) const;
  bool AreWindowsWorthIt(const Step& spell) const;
  double GainOfWindows(const Step& spell) const;
  bool AreWindowsBest(const Step& spell) const;
  double OrderShare(const Step& spell, bool is_new_load) const;

  double workers_;
  Time lookahead_ = -1;
  bool in_order_ = false;
  EngineMode parallel_ = EngineMode::kTimeWarp;
  std::array<Step, kSamples> samples_;
  std::size_t sample_ = 0;  // the one that is being taken
  Contest order_;
  Contest windows_;
};

}  // namespace twcore
