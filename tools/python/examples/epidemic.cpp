// An epidemic among people who all mix: each case makes contacts at a fixed rate until it recovers.
#include <twcore/twcore.hpp>

struct Disease {
  int people = 20'000;
  int first_cases = 100;
  double rate = 0.5;
  double illness = 4;
};

struct Change {};  // somebody falls ill or recovers

struct City {
  City(twcore::Context& sim, const Disease& given)
      : disease(given), healthy(given.people - given.first_cases), ill(given.first_cases) {
    Await(sim);
  }
  double Infections() const { return disease.rate * ill * healthy / disease.people; }
  double Changes() const { return Infections() + ill / disease.illness; }

  void Await(twcore::Context& sim) const {
    if (ill == 0) return;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + sim.Random().Exponential(1 / Changes()), Change{});
  }
  void ProcessEvent(twcore::Context& sim, const Change&) {
    const bool is_infection = sim.Random().Bernoulli(Infections() / Changes());
    healthy -= is_infection ? 1 : 0;
    ill += is_infection ? 1 : -1;
    Await(sim);
  }

  int Measure(const twcore::Snapshot&) const { return ill; }
  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, int all_ill) {
    snapshot.Record("ill", all_ill);
    return false;
  }

  const Disease& disease;
  int healthy;
  int ill;
};

int main(int argc, char** argv) {
  Disease disease;
  twcore::Program program("epidemic", "An epidemic in one city, in days");
  program.Settings().lps.SetDefault(1);
  program.Settings().end.SetDefault(60);
  program.Settings().snapshot_every.SetDefault(1);
  program.Option("rate", disease.rate, "Infectious contacts of a case in a day", {0, 100});
  program.Option("illness", disease.illness, "The mean length of an illness", twcore::kPositive);
  const auto results = [&](const auto& simulation, twcore::Results& out) {
    out.Record("cases", disease.people - simulation.State(0).healthy);
  };
  return program.Run<City, Change>(argc, argv, results, disease);
}
