#pragma once

#include <optional>

#include "engine/in_order_loop.hpp"
#include "engine/worker_group.hpp"
#include "schedule/fallback_policy.hpp"

namespace twcore {

// Runs a parallel engine's events in order on one thread, with nothing saved, for as long as that
// is faster than Time Warp. It times both ways for its FallbackPolicy, and moves the pending events
// to worker 0 and back when the policy changes over.
class SequentialFallback {
 public:
  static bool IsAllowed(const Config& config, unsigned ranks);

  SequentialFallback(const Config& config, const HostControls& host, WorkerGroup& workers,
                     const Partition& partition, const GlobalView& view, LpTable& lps,
                     const CheckpointSetup& setup, const MemoryAccount& memory);

  // While the workers run: their totals at the start and the end of some `seconds`. True if they
  // should stop, and leave the events to Advance.
  bool ObserveWorkers(const WorkTotals& before, const WorkTotals& after, double seconds);

  bool IsInOrder() const { return policy_.IsInOrder(); }

  // As Engine::Advance, from `position`, while the workers are stopped. It returns nothing if it is
  // their turn again first. `position` is then how far it has got, which may be inside a timestamp.
  std::optional<StopPoint> Advance(Goal& goal, EventKey& position);

  // From the first Advance until ReturnEvents, worker 0 has the pending events of all.
  bool HoldsEvents() const { return holds_events_; }
  void ReturnEvents();

  std::uint64_t Events() const { return loop_.Events(); }
  Time LastTime() const { return loop_.LastTime(); }

 private:
  void TakeEvents();
  double SwitchSeconds(std::uint64_t pending) const;

  WorkerGroup& workers_;
  const Partition& partition_;
  const GlobalView& view_;
  const CheckpointSetup& setup_;
  const MemoryAccount& memory_;
  FallbackPolicy policy_;
  InOrderLoop loop_;
  bool holds_events_ = false;
};

}  // namespace twcore
