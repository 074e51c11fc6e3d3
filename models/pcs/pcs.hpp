// PCS, a cellular network. Each LP is a cell that sets the power of every new call against the
// interference of those it already carries.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <variant>

#include <twcore/twcore.hpp>

#include "calls.hpp"
#include "parameters.hpp"
#include "tally.hpp"
#include "traffic.hpp"

namespace pcs {

struct NewCall {};

// A cell sends this to itself only, so it may point into the cell's state.
template <class Calls>
struct Release {
  typename Calls::Handle call;
  twcore::Time ends;
};

struct HandOff {
  twcore::Time ends;
};

struct WeatherChange {};

class Cell {
 public:
  Cell(twcore::Context& sim, const Parameters& parameters)
      : parameters_(parameters),
        map_(parameters.ring ? twcore::Topology::Ring(sim.LpCount())
                             : twcore::Topology::Hexagon(sim.LpCount())),
        traffic_(parameters, sim.Me(), sim.LpCount()) {
    Validate(parameters, sim.LpCount());
    if (parameters.clustered) calls_ = ClusteredCalls(parameters.cluster_size);
    if (parameters.fading_period > 0) AwaitWeather(sim);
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

  template <class Calls>
  void ProcessEvent(twcore::Context& sim, const Release<Calls>& release) {
    std::get<Calls>(calls_).Remove(release.call);
    if (sim.Now() < release.ends) {
      const twcore::LpId next = map_.RandomNeighbour(sim.Me(), sim.Random());
      sim.ScheduleNewEvent(next, sim.Now(), HandOff{release.ends});
    } else {
      ++tally_.completed;
    }
  }

  void ProcessEvent(twcore::Context& sim, const WeatherChange&) {
    std::visit([&](auto& calls) { UpdateFading(calls, sim.Random()); }, calls_);
    AwaitWeather(sim);
  }

  Tally GetTally() const {
    Tally tally = tally_;
    tally.active = std::visit([](const auto& calls) { return calls.Size(); }, calls_);
    tally.busiest = tally.active;
    return tally;
  }

  Tally Measure(const twcore::Snapshot&) const { return GetTally(); }

  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const Tally& all) {
    snapshot.Record("active", all.active);
    snapshot.Record("busiest_cell", all.busiest);
    snapshot.Record("offered", all.offered);
    snapshot.Record("blocked", all.blocked);
    snapshot.Record("completed", all.completed);
    snapshot.Record("hand_offs", all.hand_offs);
    snapshot.Record("dropped", all.dropped);
    snapshot.Record("mean_power", all.MeanPower());
    return false;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(calls_, tally_);
  }

  template <class Archive, class Calls>
  void SerializeEvents(Archive& archive, std::span<Release<Calls>> releases) {
    std::get<Calls>(calls_).SerializeHandles(archive, releases);
    for (Release<Calls>& release : releases) archive(release.ends);
  }

 private:
  void AwaitCall(twcore::Context& sim) const {
    sim.ScheduleNewEvent(sim.Me(), traffic_.NextCall(sim.Now(), sim.Random()), NewCall{});
  }

  void AwaitWeather(twcore::Context& sim) const {
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + parameters_.fading_period, WeatherChange{});
  }

  bool Admit(twcore::Context& sim, twcore::Time ends) {
    return std::visit([&](auto& calls) { return AdmitTo(calls, sim, ends); }, calls_);
  }

  template <class Calls>
  bool AdmitTo(Calls& calls, twcore::Context& sim, twcore::Time ends) {
    if (calls.Size() >= parameters_.channels) return false;
    if (parameters_.read_write) UpdateFading(calls, sim.Random());
    double interference = 0;
    calls.ForEach(
        [&](const Call& call) { interference += call.cross_gain * call.power * call.fading; });

    const Call call = SetUp(interference, sim.Random());
    tally_.power += call.power;
    const twcore::Time leaves = parameters_.hand_offs
                                    ? sim.Now() + sim.Random().Exponential(parameters_.residence)
                                    : twcore::kNever;
    sim.ScheduleNewEvent(sim.Me(), std::min(ends, leaves), Release<Calls>{calls.Add(call), ends});
    return true;
  }

  Call SetUp(double interference, twcore::RandomStream& random) const {
    const auto spread = [&] { return std::pow(parameters_.gain_spread, random.Uniform()); };
    const double fading = random.Exponential(parameters_.mean_fading);
    const double path_gain = parameters_.path_gain * spread();
    const double cross_gain = parameters_.cross_gain * spread();
    const double needed = parameters_.target_sir * interference / (path_gain * fading);
    return {std::clamp(needed, parameters_.min_power, parameters_.max_power), fading, cross_gain};
  }

  template <class Calls>
  void UpdateFading(Calls& calls, twcore::RandomStream& random) {
    calls.ForEach([&](Call& call) { call.fading = random.Exponential(parameters_.mean_fading); });
    tally_.fading_updates += calls.Size();
  }

  const Parameters& parameters_;
  std::variant<ListedCalls, ClusteredCalls> calls_;
  Tally tally_;
  twcore::Topology map_;
  Traffic traffic_;
};

using Simulation = twcore::Simulation<Cell, NewCall, Release<ListedCalls>, HandOff,
                                      Release<ClusteredCalls>, WeatherChange>;

}  // namespace pcs
