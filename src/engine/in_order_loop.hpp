#pragma once

#include <limits>

#include "audit/checker.hpp"
#include "engine/engine.hpp"
#include "events/pending_set.hpp"
#include "lp/containment.hpp"

namespace twcore {

// Runs one set of events in order on the calling thread, with nothing saved.
class InOrderLoop {
 public:
  // `checker` may be null.
  InOrderLoop(const Config& config, const HostControls& host, const Partition& partition,
              LpArray lps, Executor& executor, BlockPool& pool, PendingSet& pending,
              Checker* checker);

  void Deliver(Event* sent);

  // For a loop that shares a run with Time Warp.
  struct Turn {
    std::function<bool()> is_over;  // asked about every 100 microseconds; may be empty
    Time unfinished = -1;           // some events of this time have run already
    Progress before;                // what was done elsewhere
  };

  // As Engine::Advance, where `goal` counts this loop's events alone, and gets the horizon that its
  // count sets. It returns nothing if the turn is over first, which may be inside a timestamp.
  std::optional<StopPoint> Advance(Goal& goal, const Turn& turn);

  Time LastTime() const { return now_; }
  std::uint64_t Events() const { return events_; }

 private:
  // There are two copies of the loop, so that most models need not look up where an LP is.
  template <bool Reordered>
  std::optional<StopPoint> RunEvents(Goal& goal, const Turn& turn);
  template <bool Reordered>
  void Prefetch();
  template <bool Reordered>
  LpRecord& ReceiverOf(const Event& event) const {
    return lps_[Reordered ? partition_.LocalOf(event.receiver) : event.receiver];
  }
  StopPoint HaltAt(Halt halt);
  bool Poll(const Goal& goal, const Turn& turn);

  HostControls host_;
  const Partition& partition_;
  LpArray lps_;
  Executor& executor_;
  BlockPool& pool_;
  PendingSet& pending_;
  Checker* checker_;
  Containment containment_;
  std::uint32_t at_hand_ = 0;  // at the last event
  Event* running_ = nullptr;
  Time now_ = -1;  // of the last event
  std::uint64_t events_ = 0;

  bool pause_ = false;
  std::uint64_t next_poll_ = 0;  // in events
  std::uint64_t poll_gap_ = 1;
  Ticks polled_at_ = 0;
};

}  // namespace twcore
