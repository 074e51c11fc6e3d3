#pragma once

#include "engine/engine.hpp"
#include "lp/containment.hpp"
#include "lp/direct_loop.hpp"

namespace twcore {

// Runs one set of events in order on the calling thread. It takes the earliest few hundred at a
// time, or all of one instant, and sorts them for the DirectLoop.
class InOrderLoop {
 public:
  // It runs the events of the store's shard 0.
  InOrderLoop(const Config& config, const HostControls& host, LpStore& store);

  // Limits one stretch of in-order running, after which another mode may take over.
  struct Stretch {
    std::function<bool()> is_over;  // asked about every 100 microseconds; may be empty
    Time unfinished = -1;           // some events of this time have run already
    Progress before;                // what was done elsewhere
  };

  // As Engine::Advance, where `goal` counts this loop's events alone, and gets the horizon that its
  // count sets. It returns nothing if the stretch is over first, which may be inside a timestamp.
  // No anti-message may be pending.
  std::optional<StopPoint> Advance(Goal& goal, const Stretch& stretch);

  Time LastTime() const { return now_; }
  std::uint64_t Events() const { return events_; }
  std::size_t PendingEvents() const;  // also while it runs

 private:
  // The DirectLoop's host. There are two, so that most models need not look up where an LP is, or
  // ask for a checker.
  template <bool IsPlain>
  class Host;

  template <bool IsPlain>
  void RunBatches();
  bool OpenBatch();
  void CloseBatch();
  bool Look(const Event& next);
  void Poll(Time gvt);

  HostControls host_;
  const Partition& partition_;
  LpArray lps_;
  Executor& executor_;
  BlockPool& pool_;
  PendingSet& pending_;
  Checker* checker_;
  Containment containment_;
  Mail mail_;
  DirectLoop loop_;
  EventBatch batch_;
  TimedEvents scratch_;
  Event filler_{};

  // Of the running Advance.
  Goal* goal_ = nullptr;
  const Stretch* stretch_ = nullptr;
  std::optional<StopPoint> stop_;
  bool is_over_ = false;

  Time now_ = -1;  // of the last event
  std::uint64_t events_ = 0;
  std::uint64_t next_look_ = 0;  // in events, as is the next
  std::uint64_t next_poll_ = 0;
  std::uint64_t poll_gap_ = 1;
  Ticks polled_at_ = 0;
  bool pause_ = false;
};

}  // namespace twcore
