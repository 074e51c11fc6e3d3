// The tutorial's model: a clinic with two doctors, written as processes.
#include <twcore/twcore.hpp>

struct Clinic : twcore::ProcessHost {
  twcore::Resource doctors{2};
  twcore::Tally stay;

  explicit Clinic(twcore::Context& sim) : ProcessHost(sim) { Start(Arrivals()); }

  twcore::Process Arrivals() {
    for (;;) {
      co_await Hold(Random().Exponential(0.6));
      Start(Patient());
    }
  }
  twcore::Process Patient() {
    const twcore::Time arrived = Now();
    const auto doctor = co_await doctors.Acquire();  // given back at the end of the scope
    co_await Hold(Random().Exponential(1.0));
    stay.Add(Now() - arrived);
  }

  twcore::Tally Measure(const twcore::Snapshot&) const { return stay; }
  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const twcore::Tally& all) {
    snapshot.Record("mean stay", all.Mean());
    return false;
  }
};

int main(int argc, char** argv) {
  twcore::Program program;
  program.Settings().lps.SetDefault(1);
  program.Settings().end.SetDefault(100'000);
  return program.Run<Clinic>(argc, argv, [](const auto& simulation, const twcore::Report& report) {
    const Clinic& clinic = simulation.State(0);
    std::printf("mean stay %.3f, mean queue %.3f, utilisation %.3f\n", clinic.stay.Mean(),
                clinic.doctors.Queue().MeanLength(report.time),
                clinic.doctors.Utilisation(report.time));
  });
}
