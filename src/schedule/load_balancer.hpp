#pragma once

#include "platform/cpus/clock.hpp"

namespace twcore {

// How one worker is doing, or the average worker of a rank.
struct Demand {
  float load = 0;     // see LoadBalancer
  float pending = 0;  // events
  float waiting = 0;  // 1 if it has nothing that it may run
  float ahead = 0;    // 1 if it is waiting, or has used so much of its lead that it soon will

  void Add(const Demand& other, float weight) {
    load += other.load * weight;
    pending += other.pending * weight;
    waiting += other.waiting * weight;
    ahead += other.ahead * weight;
  }
};

// Decides when one worker offers some of its LPs to the others, and when it takes theirs. Every
// worker with more than the mean load gives, so any number can do so in one round. Pure logic.
//
// A worker's load is the share of recent time that it spent on events which the slowest worker has
// passed. So all workers are compared on the same events, and one that is only catching up, or
// running ahead, does not look busy. Moving LPs costs cache misses, so only a lasting difference
// moves any, unless events are slow.
class LoadBalancer {
 public:
  explicit LoadBalancer(unsigned workers);

  // Once in a GVT round. `work` is the time of the events that the slowest has passed since the
  // last call, and `span` all the time since. `mean` is of the round before. Returns the new load.
  float Update(Ticks work, Ticks span, const Demand& mean);

  // The time over which loads are averaged.
  Ticks Memory() const;

  // The ticks that it has spent of late on events which the slowest has passed; see Pacing.
  double RecentWork() const;

  struct Offer {
    float share = 0;  // of the worker's load; 0 for no offer
    float load = 0;   // all of it
  };

  // For a worker that is not waiting.
  Offer WhatToOffer(bool is_ahead, bool has_slow_events) const;

  // Whether it should take an offer once it is waiting or ahead.
  bool HasRoom(bool has_slow_events) const;

  // That much load has come here, or has left if it is negative.
  void NoteMove(float load) {
    load_ += load;
    overload_ = 0;
  }

 private:
  float Excess() const;
  float OfferCost() const;

  float workers_;
  float log_workers_;
  float load_ = 0;
  float overload_ = 0;  // ticks by which its load has been too high, since the last move
  Demand mean_;
};

}  // namespace twcore
