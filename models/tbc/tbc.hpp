// TBC, tuberculosis in a city. Each LP is a square region that counts its healthy people and keeps
// a record of everyone else. Once a day it sends each neighbour one batch of travellers.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include <twcore/twcore.hpp>

#include "census.hpp"
#include "disease.hpp"
#include "parameters.hpp"
#include "person.hpp"

namespace tbc {

struct NewDay {};

// Its payload is the records of the travellers who are not healthy.
struct Arrival {
  std::uint64_t healthy = 0;
  std::uint64_t exposures = 0;  // infectious contacts of the sender's sick with people here
};

class Region {
 public:
  Region(twcore::Context& sim, const Parameters& parameters)
      : parameters_(parameters),
        neighbours_(twcore::Topology::Grid(sim.LpCount()).NeighboursOf(sim.Me())) {
    Validate(parameters);
    Disease disease(parameters, sim.Random(), 0);
    for (std::uint64_t i = 0; i < parameters.people; ++i) {
      const double draw = sim.Random().Uniform();
      if (draw < parameters.start_sick) {
        people_.push_back(disease.NewCase(Stage::kSick));
      } else if (draw < parameters.start_sick + parameters.start_cured) {
        people_.push_back(disease.EarlierCure());
      } else if (draw <
                 parameters.start_sick + parameters.start_cured + parameters.start_infected) {
        people_.push_back(disease.EarlierInfection());
      } else {
        ++healthy_;
      }
    }
    sim.ScheduleNewEvent(sim.Me(), 0, NewDay{});
  }

  void ProcessEvent(twcore::Context& sim, const NewDay&) {
    const auto today = static_cast<Day>(sim.Now());
    Disease disease(parameters_, sim.Random(), today);
    Batches batches{};
    Infect(disease, sim.Random());
    for (Person& person : people_) {
      if (person.changes <= today) Advance(person, disease);
      if (person.stage == Stage::kSick) Expose(disease.Exposures(person), batches, sim.Random());
    }
    // The dead are replaced by the healthy.
    healthy_ += std::erase_if(people_, [](const Person& person) {
      return person.stage == Stage::kHealthy || person.stage == Stage::kDead;
    });
    Travel(sim, batches);
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, NewDay{});
  }

  void ProcessEvent(twcore::Context& sim, const Arrival& arrival) {
    const std::span<const Person> travellers = sim.Payload<Person>();
    people_.insert(people_.end(), travellers.begin(), travellers.end());
    healthy_ += arrival.healthy;
    exposures_ += arrival.exposures;
    history_.arrivals += arrival.healthy + travellers.size();
  }

  Census TakeCensus() const {
    const auto count = [this](Stage stage) {
      return static_cast<std::uint64_t>(std::ranges::count(people_, stage, &Person::stage));
    };
    return {.healthy = healthy_,
            .infected = count(Stage::kInfected),
            .sick = count(Stage::kSick),
            .treated = count(Stage::kTreated),
            .cured = count(Stage::kCured),
            .history = history_};
  }

  Census Measure(const twcore::Snapshot&) const { return TakeCensus(); }

  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const Census& all) {
    snapshot.Record("population", all.Population());
    snapshot.Record("healthy", all.healthy);
    snapshot.Record("infected", all.infected);
    snapshot.Record("sick", all.sick);
    snapshot.Record("treated", all.treated);
    snapshot.Record("cured", all.cured);
    snapshot.Record("travelling", all.Travelling());
    snapshot.Record("infections", all.history.infections);
    snapshot.Record("cases", all.history.cases);
    snapshot.Record("deaths", all.history.deaths);
    return false;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(people_, healthy_, exposures_, history_);
  }

 private:
  // A region on the border has fewer neighbours. Whoever heads for a missing one stays, which keeps
  // the city evenly peopled.
  static constexpr std::uint8_t kSides = 4;
  using Batches = std::array<Arrival, kSides>;

  // Each of yesterday's exposures meets one resident, and infects only a healthy one.
  void Infect(Disease& disease, twcore::RandomStream& random) {
    for (; exposures_ > 0; --exposures_) {
      if (healthy_ == 0 || random.Below(healthy_ + people_.size()) >= healthy_) continue;
      --healthy_;
      people_.push_back(disease.NewCase(Stage::kInfected));
      ++history_.infections;
    }
  }

  void Advance(Person& person, Disease& disease) {
    if (person.next == Stage::kSick) {
      ++history_.cases;
      if (person.male) ++history_.male_cases;
      if (person.stage == Stage::kCured) ++history_.relapses;
    }
    if (person.next == Stage::kDead) ++history_.deaths;
    disease.Enter(person, person.next);
  }

  void Expose(std::uint64_t count, Batches& batches, twcore::RandomStream& random) {
    for (; count > 0; --count) {
      const std::uint64_t side = random.Below(kSides);
      ++(side < neighbours_.size() ? batches[side].exposures : exposures_);
    }
  }

  void Travel(twcore::Context& sim, Batches& batches) {
    twcore::RandomStream& random = sim.Random();
    const std::uint64_t moving = random.Binomial(healthy_, parameters_.move_chance);
    const std::uint64_t half = Heads(moving, random);
    batches[0].healthy = Heads(half, random);
    batches[1].healthy = half - batches[0].healthy;
    batches[2].healthy = Heads(moving - half, random);
    batches[3].healthy = moving - half - batches[2].healthy;
    for (Person& person : people_) {
      const bool moves = random.Bernoulli(parameters_.move_chance);
      person.heading = moves ? static_cast<std::uint8_t>(random.Below(kSides)) : kSides;
    }

    for (std::size_t side = 0; side < neighbours_.size(); ++side) {
      const Arrival& batch = batches[side];
      const auto first =
          std::partition(people_.begin(), people_.end(),
                         [side](const Person& person) { return person.heading != side; });
      const std::span<const Person> leaving(first, people_.end());
      if (leaving.empty() && batch.healthy == 0 && batch.exposures == 0) continue;
      sim.ScheduleNewEvent(neighbours_[side], sim.Now() + parameters_.travel_time, batch, leaving);
      history_.departures += batch.healthy + leaving.size();
      healthy_ -= batch.healthy;
      people_.erase(first, people_.end());
    }
  }

  // Binomial(tosses, 0.5), at 64 tosses for one random number.
  static std::uint64_t Heads(std::uint64_t tosses, twcore::RandomStream& random) {
    std::uint64_t heads = 0;
    for (; tosses >= 64; tosses -= 64) heads += std::popcount(random());
    return heads + std::popcount(random() & ((std::uint64_t{1} << tosses) - 1));
  }

  const Parameters& parameters_;
  std::vector<Person> people_;
  std::uint64_t healthy_ = 0;
  std::uint64_t exposures_ = 0;
  History history_;
  twcore::Neighbours neighbours_;
};

using Simulation = twcore::Simulation<Region, NewDay, Arrival>;

}  // namespace tbc
