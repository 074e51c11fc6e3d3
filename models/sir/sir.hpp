// An epidemic on a contact graph. A case infects each neighbour at a fixed rate until it recovers.
#pragma once

#include <vector>

#include <twcore/twcore.hpp>

namespace sir {

struct Disease {
  double beta = 1;   // infections per unit of time along an edge of weight 1
  double gamma = 1;  // recoveries per unit of time
  std::vector<bool> is_first_case;
  std::vector<std::vector<double>> weights;  // by person and port; empty if all are 1
  twcore::Time row_gap = 0;                  // of the curve, if one is wanted
};

struct Exposure {};
struct Recovery {};

struct Counts {
  void operator+=(const Counts& other) {
    susceptible += other.susceptible;
    infected += other.infected;
    recovered += other.recovered;
  }

  std::uint64_t susceptible = 0;
  std::uint64_t infected = 0;
  std::uint64_t recovered = 0;
};

class Person {
 public:
  Person(twcore::Context& sim, const Disease& disease) : disease_(disease) {
    if (disease.is_first_case[sim.Me()]) ProcessEvent(sim, Exposure{});
  }

  void ProcessEvent(twcore::Context& sim, const Exposure&) {
    if (health_ != kSusceptible) return;
    health_ = kInfected;
    const double illness = sim.Random().Exponential(1 / disease_.gamma);
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + illness, Recovery{});
    for (twcore::PortId port = 0, ports = sim.PortCount(); port < ports; ++port) {
      const double rate =
          disease_.beta * (disease_.weights.empty() ? 1 : disease_.weights[sim.Me()][port]);
      const double draw = sim.Random().Exponential(1);
      if (draw < rate * illness && port != sim.ArrivalPort()) {
        sim.SendAfter(port, draw / rate, Exposure{});
      }
    }
  }

  void ProcessEvent(twcore::Context& sim, const Recovery&) {
    health_ = kRecovered;
    // A run ends with its last event, so one more lets the curve have a row after this.
    if (disease_.row_gap > 0) {
      sim.ScheduleNewEvent(sim.Me(), sim.Now() + disease_.row_gap, Exposure{});
    }
  }

  Counts Measure(const twcore::Snapshot&) const {
    return {health_ == kSusceptible, health_ == kInfected, health_ == kRecovered};
  }

  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const Counts& all) {
    snapshot.Record("susceptible", all.susceptible);
    snapshot.Record("infected", all.infected);
    snapshot.Record("recovered", all.recovered);
    return false;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(health_);
  }

 private:
  enum Health { kSusceptible, kInfected, kRecovered };

  const Disease& disease_;
  Health health_ = kSusceptible;
};

using Network = twcore::Network<Person>;

}  // namespace sir
