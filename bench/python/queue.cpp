// The model of calibration.py: patients wait for one of two doctors.
#include <twcore/twcore.hpp>

struct Clinic : twcore::ProcessHost {
  twcore::Resource doctors{2};
  twcore::Tally stay;

  Clinic(twcore::Context& sim, const double& treatment) : ProcessHost(sim) {
    Start(Arrivals(treatment));
  }
  twcore::Process Arrivals(double treatment) {
    for (;;) {
      co_await Hold(Random().Exponential(1));
      Start(Patient(Random().Exponential(treatment)));
    }
  }
  twcore::Process Patient(double treatment) {
    const twcore::Time arrived = Now();
    const auto doctor = co_await doctors.Acquire();
    co_await Hold(treatment);
    stay.Add(Now() - arrived);
  }
};

int main(int argc, char** argv) {
  double treatment = 1;
  twcore::Program program("queue");
  program.Settings().lps.SetDefault(1);
  program.Option("treatment", treatment, "Its mean length", twcore::kPositive);
  const auto results = [](const auto& simulation, twcore::Results& out) {
    out.Record("mean stay", simulation.State(0).stay.Mean());
  };
  return program.Run<Clinic>(argc, argv, results, treatment);
}
