// PCS, a cellular network. Each LP is a hexagonal cell that sets the power of every new call
// against the interference of those it already carries.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <list>

#include <twcore/twcore.hpp>

namespace pcs {

// Times are means of exponential distributions, in seconds.
struct Parameters {
  std::uint64_t channels = 1000;
  double call_gap = 0.24;
  double call_length = 120;
  double residence = 300;
  bool hand_offs = true;
  double target_sir = 10;
  double min_power = 3;
  double max_power = 3000;
  double path_gain = 1e-10;
  double cross_gain = 5e-14;
};

struct Call {
  double power;
  double fading;
  double cross_gain;
};
using Calls = std::list<Call>;

struct NewCall {};

// A cell sends this to itself only, so it may point into the cell's state.
struct Release {
  Calls::iterator call;
  twcore::Time ends;
};

struct HandOff {
  twcore::Time ends;
};

struct Tally {
  std::uint64_t offered = 0;
  std::uint64_t blocked = 0;
  std::uint64_t completed = 0;
  std::uint64_t hand_offs = 0;
  std::uint64_t dropped = 0;
  double power = 0;  // the sum over all set-ups

  std::uint64_t SetUps() const { return offered - blocked + hand_offs - dropped; }

  Tally& operator+=(const Tally& other) {
    offered += other.offered;
    blocked += other.blocked;
    completed += other.completed;
    hand_offs += other.hand_offs;
    dropped += other.dropped;
    power += other.power;
    return *this;
  }
};

class Cell {
 public:
  Cell(twcore::Context& sim, const Parameters& parameters)
      : parameters_(parameters), map_(twcore::Topology::Hexagon(sim.LpCount())) {
    AwaitCall(sim);
  }

  void ProcessEvent(twcore::Context& sim, const NewCall&) {
    ++tally_.offered;
    const twcore::Time ends = sim.Now() + sim.Random().Exponential(parameters_.call_length);
    if (!Admit(sim, ends)) ++tally_.blocked;
    AwaitCall(sim);
  }

  void ProcessEvent(twcore::Context& sim, const HandOff& hand_off) {
    ++tally_.hand_offs;
    if (!Admit(sim, hand_off.ends)) ++tally_.dropped;
  }

  void ProcessEvent(twcore::Context& sim, const Release& release) {
    calls_.erase(release.call);
    if (sim.Now() < release.ends) {
      const twcore::LpId next = map_.RandomNeighbour(sim.Me(), sim.Random());
      sim.ScheduleNewEvent(next, sim.Now(), HandOff{release.ends});
    } else {
      ++tally_.completed;
    }
  }

  const Tally& GetTally() const { return tally_; }
  std::uint64_t ActiveCalls() const { return calls_.size(); }

 private:
  void AwaitCall(twcore::Context& sim) const {
    const double gap = sim.Random().Exponential(parameters_.call_gap);
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + gap, NewCall{});
  }

  bool Admit(twcore::Context& sim, twcore::Time ends) {
    if (calls_.size() >= parameters_.channels) return false;
    calls_.push_front(SetUp(sim.Random()));
    tally_.power += calls_.front().power;
    const twcore::Time leaves = parameters_.hand_offs
                                    ? sim.Now() + sim.Random().Exponential(parameters_.residence)
                                    : twcore::kNever;
    sim.ScheduleNewEvent(sim.Me(), std::min(ends, leaves), Release{calls_.begin(), ends});
    return true;
  }

  Call SetUp(twcore::RandomStream& random) const {
    double interference = 0;
    for (const Call& call : calls_) interference += call.cross_gain * call.power * call.fading;

    const double fading = random.Exponential(1);
    const double path_gain = parameters_.path_gain * std::pow(10, random.Uniform());
    const double cross_gain = parameters_.cross_gain * std::pow(10, random.Uniform());
    const double needed = parameters_.target_sir * interference / (path_gain * fading);
    return {std::min(std::max(needed, parameters_.min_power), parameters_.max_power), fading,
            cross_gain};
  }

  const Parameters& parameters_;
  twcore::Topology map_;
  Calls calls_;
  Tally tally_;
};

}  // namespace pcs
