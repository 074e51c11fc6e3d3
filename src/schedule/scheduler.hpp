#pragma once

#include <optional>

#include "schedule/pacing.hpp"
#include "schedule/throttle.hpp"
#include "schedule/window_events.hpp"

namespace twcore {

// Decides which of one worker's pending events run next. It opens a window on the earliest of them,
// as far as three things allow: the Pacing, the Throttle, and any event that halts the run.
class Scheduler {
 public:
  Scheduler(LpTable& lps, const Partition& partition, PendingSet& pending, const Counters& counters,
            Pacing pacing)
      : pending_(pending),
        counters_(counters),
        window_(lps, partition, pending),
        pacing_(std::move(pacing)) {}

  // For an event or anti-message whose LP, `lp`, has processed nothing after it.
  void Add(Event* event, LocalLp lp) {
    // The LP's state will differ at the halting event, or that event is being cancelled.
    if (halt_ && halt_->lp == event->receiver && !(halt_->key < event->key)) [[unlikely]] {
      halt_.reset();
    }
    if (event->key.time <= window_.End().time && event->key < window_.End()) {
      window_.Add(event, lp);
    } else {
      pending_.Add(event);
    }
  }

  // `front` is where the slowest other worker is. False if no event may run.
  bool OpenWindow(const EventKey& gvt, Time front, Time horizon);
  void CloseWindow();  // if one is open
  WindowEvents& Window() { return window_; }

  // At or before every event that the worker holds.
  EventKey Earliest() { return window_.IsOpen() ? window_.Floor() : pending_.FirstKey(); }

  // Roughly the time that the worker has got to.
  Time Front() { return window_.IsOpen() ? window_.Front() : pending_.FirstKey().time; }

  std::size_t PendingEvents() const { return pending_.Size() + window_.LpsLeft(); }  // at least

  // See Throttle::AddQuantum. It closes a window that goes further than the throttle then allows.
  void AddQuantum(const EventKey& latest, const EventKey& gvt);
  Throttle& GetThrottle() { return throttle_; }
  Pacing& GetPacing() { return pacing_; }

  // The earliest event known to halt the run. It is pending, and nothing from it on may run, until
  // something earlier arrives at its LP or the run ends there.
  const std::optional<Halt>& GetHalt() const { return halt_; }
  void SetHalt(Halt halt) { halt_ = std::move(halt); }
  std::optional<Halt> TakeHalt() { return std::exchange(halt_, std::nullopt); }

 private:
  PendingSet& pending_;
  const Counters& counters_;
  WindowEvents window_;
  std::optional<Halt> halt_;
  Pacing pacing_;
  Throttle throttle_;
};

}  // namespace twcore
