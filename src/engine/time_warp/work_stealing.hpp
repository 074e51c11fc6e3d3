#pragma once

#include "commit/snapshot_rounds.hpp"
#include "lp/rollback/event_processor.hpp"
#include "schedule/load_balancer.hpp"
#include "schedule/numa_balancer.hpp"
#include "schedule/pipe.hpp"
#include "schedule/scheduler.hpp"

namespace twcore {

// Moves groups of LPs, with their pending events, between one worker and the others. An overloaded
// worker offers some, one with time to spare steals the offer, and LoadBalancer says when. Nothing
// moves during a snapshot, for which each worker has listed the LPs that it holds.
class WorkStealing {
 public:
  WorkStealing(unsigned worker, unsigned workers, Pipe& pipe, PendingSet& pending,
               Scheduler& scheduler, EventProcessor& processor, NumaBalancer& numa,
               const SnapshotRounds& snapshots);

  // Running `lp` has taken about this long.
  void AddLoad(LocalLp lp, Ticks load, Ticks now);

  // Once in a GVT round. Returns this worker's part of the next round's mean.
  Demand Update(const Demand& mean, Time front_of_others, const Counters& counters,
                bool is_waiting);

  // After Update. Makes an offer if the worker has too much load.
  void Offer(Ticks now);

  // Takes back an offer that nobody has stolen.
  void EndOffer();

  // Steals the nearest offer if the worker has time to spare. Returns how many groups it got.
  std::uint32_t Steal(Ticks now, bool is_waiting);

 private:
  bool IsAhead() const { return scheduler_.GetPacing().IsAhead(front_of_others_); }

  unsigned worker_;
  Pipe& pipe_;
  PendingSet& pending_;
  Scheduler& scheduler_;
  EventProcessor& processor_;
  NumaBalancer& numa_;
  const SnapshotRounds& snapshots_;
  LoadBalancer balancer_;
  Time front_of_others_ = 0;
  Ticks updated_at_ = 0;  // in time spent busy or waiting
  Ticks next_offer_ = 0;
  Ticks next_fade_ = 0;
};

}  // namespace twcore
