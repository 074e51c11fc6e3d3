#pragma once

#include <algorithm>
#include <utility>

#include "lp/rollback/counters.hpp"
#include "platform/cpus/backoff.hpp"

namespace twcore {

// Divides one worker's time into slices, between which it synchronises with the others, and counts
// that time as busy or waiting. It reads the real clock only when a batch or a Synchronise ends.
class WorkerClock {
 public:
  WorkerClock(Ticks slice, Backoff backoff, Counters& counters)
      : slice_(slice), backoff_(backoff), counters_(counters) {}

  void Start() { now_ = ReadTicks(); }
  Ticks Now() const { return now_; }  // as last read

  Ticks Slice() const { return slice_; }
  bool IsSliceOver() const { return now_ - slice_start_ >= slice_; }
  bool IsSliceFresh() const { return now_ == slice_start_; }

  // From finding nothing to run until the end of the next batch.
  bool IsWaiting() const { return waited_ > 0; }
  void Wait() { backoff_.Pause(waited_++); }
  void Pause() const { backoff_.Pause(0); }  // briefly, and not counted as waiting

  // Returns what the batch took.
  Ticks EndBatch() {
    const Ticks took = Lap();
    counters_.busy += took;
    waited_ = 0;
    return took;
  }

  void StartSlice() {
    const Ticks took = Lap();
    if (IsWaiting()) waited_ += took;
    (IsWaiting() ? counters_.waited : counters_.busy) += took;
    slice_start_ = now_;
  }

 private:
  Ticks Lap() {
    const Ticks before = std::exchange(now_, ReadTicks());
    return std::max<Ticks>(now_ - before, 0);
  }

  Ticks slice_;
  Backoff backoff_;
  Counters& counters_;
  Ticks now_ = 0;
  Ticks slice_start_ = 0;
  Ticks waited_ = 0;
};

}  // namespace twcore
