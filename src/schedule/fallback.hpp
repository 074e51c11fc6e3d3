#pragma once

#include <cstdint>

namespace twcore {

// Chooses between Time Warp on all workers and plain in-order execution on one. One wins where
// there is no parallelism to find, or events are cheaper than the cache misses of sharing them.
//
// The way in use is timed in epochs, and the other gets one epoch as a trial now and then: when the
// last trial's loss has become a small share of the time since, or as soon as the number of pending
// events has moved far in its favour. Pure logic.
class SequentialFallback {
 public:
  explicit SequentialFallback(unsigned workers) : workers_(workers) {}

  // What has happened since the last call of Observe.
  struct Step {
    double seconds = 0;
    double events = 0;          // processed and not undone
    double lost_seconds = 0;    // waiting and rolling back, summed over the workers
    double pending = 0;         // events, at its end
    double switch_seconds = 0;  // about what changing over and back would cost now
  };

  bool IsInOrder() const { return in_order_; }

  // It may change IsInOrder.
  void Observe(const Step& step);

 private:
  bool IsTrialDue(const Step& epoch) const;
  void EndTrial(const Step& epoch);

  double workers_;
  bool in_order_ = false;
  bool on_trial_ = false;
  Step epoch_;  // so far
  double rival_rate_ = 0;
  double since_trial_ = 0;    // seconds
  double trial_loss_ = 0;     // seconds, added up over the trials that were lost in a row
  double tried_pending_ = 0;  // the best count for the other way at which it has lost; 0 if none
};

}  // namespace twcore
