// The study of docs/replications.md: how many doctors does the clinic need?
#include <twcore/twcore.hpp>

struct Plan {
  int doctors = 2;
  double demand = 1;
};

struct Clinic : twcore::ProcessHost {
  twcore::Resource doctors;
  twcore::Tally waits;

  Clinic(twcore::Context& sim, const Plan& plan) : ProcessHost(sim), doctors(plan.doctors) {
    Start(Arrivals(plan.demand));
  }

  twcore::Process Arrivals(double demand) {
    std::vector<double> per_hour{0.4, 3.2, 2.0, 2.8, 1.0};
    for (double& rate : per_hour) rate *= demand;
    const twcore::ArrivalRates rates({0, 8, 12, 14, 18}, per_hour, 24);  // from these hours on
    for (int id = 0;; ++id) {
      co_await HoldUntil(rates.Next(Now(), Random("arrivals")));
      Start(Patient(id, Random("treatment").Triangular(0.5, 0.8, 1.7)));
    }
  }
  twcore::Process Patient(int id, double treatment) {
    const twcore::Time arrived = Now();
    const auto doctor = co_await doctors.Acquire();
    const double minutes = 60 * (Now() - arrived);
    waits.Add(minutes);
    Record("visits", {{"patient", id}, {"wait", minutes}});
    co_await Hold(treatment);
  }

  double Measure(const twcore::Snapshot&) const {
    return static_cast<double>(doctors.Queue().Length());
  }
  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, double waiting) {
    snapshot.Record("waiting", waiting);
    return false;
  }
};

int main(int argc, char** argv) {
  Plan plan;
  twcore::Program program("staffing", "A walk-in clinic, in hours");
  program.Settings().lps.SetDefault(1);
  program.Settings().end.SetDefault(24 * 90);
  program.Option("doctors", plan.doctors, "How many are on duty", {1, 100});
  program.Option("demand", plan.demand, "Arrivals, as a multiple of today's", twcore::kPositive);
  const auto results = [](const auto& simulation, twcore::Results& out) {
    const Clinic& clinic = simulation.State(0);
    out.Record("mean wait", clinic.waits.Mean());
    out.Record("utilisation", clinic.doctors.Utilisation(simulation.Now()));
  };
  return program.Run<Clinic>(argc, argv, results, plan);
}
