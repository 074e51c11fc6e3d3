// A region's hospitals, in hours. Each has an emergency department with triage, a ward and a blood
// bank. A patient who gets no bed is taken by ambulance to a neighbour, and a centre sends blood.
#include <cstdio>

#include <twcore/twcore.hpp>

namespace {

using twcore::Process;
using twcore::ProcessOf;

struct Parameters {
  std::uint64_t hospitals = 24;
  double arrivals = 6;  // an hour, at each
  std::uint64_t doctors = 6;
  std::uint64_t beds = 135;
  double warm_up = 24 * 14;
};

enum Urgency { kCritical, kUrgent, kMinor };

struct Patient {
  twcore::Time arrived;
  Urgency urgency;
  int transfers = 0;
};

struct Order {};
struct Delivery {
  double units;
};

struct Totals {
  void operator+=(const Totals& other) {
    until_doctor += other.until_doctor;
    until_bed += other.until_bed;
    occupancy += other.occupancy;
    walked_out += other.walked_out;
    transfers += other.transfers;
    interrupted += other.interrupted;
  }

  twcore::Tally until_doctor;
  twcore::Tally until_bed;
  twcore::Tally occupancy;
  std::uint64_t walked_out = 0;
  std::uint64_t transfers = 0;
  std::uint64_t interrupted = 0;
};

// Port 0 leads to the blood centre, and the others to neighbours.
class Hospital : public twcore::ProcessHost {
 public:
  Hospital(twcore::Context& sim, const Parameters& given)
      : ProcessHost(sim), parameters_(given), doctors_(given.doctors), beds_(given.beds) {
    Start(Arrivals());
    Start(Ambulances());
    Start(Shifts());
    Start(Restock());
    Start(EndWarmUp());
  }

  Totals Measure(const twcore::Snapshot& snapshot) const {
    Totals own = totals_;
    own.occupancy.Add(beds_.Utilisation(snapshot.Now()));
    return own;
  }

  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const Totals& all) {
    snapshot.Record("hours until a doctor", all.until_doctor.Mean());
    snapshot.Record("hours until a bed", all.until_bed.Mean());
    snapshot.Record("bed occupancy", all.occupancy.Mean());
    snapshot.Record("walked out", all.walked_out);
    snapshot.Record("transfers", all.transfers);
    return false;
  }

 private:
  Process Arrivals() {
    for (;;) {
      co_await Hold(Random().Exponential(1 / parameters_.arrivals));
      const double draw = Random().Uniform();
      Start(Visit({Now(), draw < 0.05 ? kCritical : draw < 0.4 ? kUrgent : kMinor}));
    }
  }

  Process Visit(Patient patient) {
    const bool is_treated = co_await Treat(patient);
    if (!is_treated || (patient.urgency != kCritical && !Random().Bernoulli(0.2))) co_return;
    if (patient.urgency == kCritical) {
      co_await blood_.Get(4);
      blood_used_.Fire();
    }
    co_await Admit(patient);
  }

  // A critical patient takes a doctor from another, who queues again for the rest.
  ProcessOf<bool> Treat(Patient patient) {
    const twcore::Priority priority{patient.urgency};
    const double patience = patient.urgency == kMinor ? Random().Exponential(6) : twcore::kNever;
    double left = Random().Gamma(2, 0.35);
    for (bool is_first = true;; is_first = false) {
      const auto request =
          patient.urgency == kCritical ? doctors_.Preempt(priority) : doctors_.Acquire(priority);
      const std::optional<twcore::Lease> doctor = co_await WithTimeout(patience, request);
      if (!doctor) {
        ++totals_.walked_out;
        co_return false;
      }
      if (is_first) totals_.until_doctor.Add(Now() - patient.arrived);
      const twcore::Time began = Now();
      try {
        co_await Hold(left);
        co_return true;
      } catch (const twcore::Interrupt&) {
        left = std::max(left - (Now() - began), 0.0);
        ++totals_.interrupted;
      }
    }
  }

  Process Admit(Patient patient) {
    const bool may_move = patient.transfers < 2 && patient.urgency != kCritical && PortCount() > 1;
    const std::optional<twcore::Lease> bed = co_await WithTimeout(
        may_move ? 4 : twcore::kNever, beds_.Acquire({patient.urgency - patient.transfers}));
    if (!bed) {
      ++patient.transfers;
      ++totals_.transfers;
      Send(1 + Random().Below(PortCount() - 1), patient);
      co_return;
    }
    totals_.until_bed.Add(Now() - patient.arrived);
    co_await Hold(Random().LogNormal(4.2, 0.7));
  }

  Process Ambulances() {
    for (;;) {
      const Patient patient = co_await Receive<Patient>();
      Start(Admit(patient));
    }
  }

  Process Shifts() {
    for (;;) {
      co_await Hold(16);
      doctors_.SetCapacity(parameters_.doctors - parameters_.doctors / 3);
      co_await Hold(8);
      doctors_.SetCapacity(parameters_.doctors);
    }
  }

  Process Restock() {
    for (;;) {
      while (blood_.Amount() > 20) co_await blood_used_.Wait();
      Send(0, Order{});
      const Delivery delivery = co_await Receive<Delivery>();
      co_await blood_.Put(delivery.units);
    }
  }

  Process EndWarmUp() {
    co_await Hold(parameters_.warm_up);
    beds_.RestartStatistics();
    totals_ = {};
  }

  const Parameters& parameters_;
  twcore::Resource doctors_;
  twcore::Resource beds_;
  twcore::Level blood_{80, 60};
  twcore::Signal blood_used_;
  Totals totals_;
};

// An LP with a plain handler, in the same model.
struct BloodCentre {
  explicit BloodCentre(twcore::Context&) {}
  static void ProcessEvent(twcore::Context& sim, const Order&) {
    sim.SendAfter(sim.ArrivalPort(), sim.Random().Exponential(2), Delivery{60});
  }
};

using Region = twcore::Network<Hospital, BloodCentre>;

}  // namespace

int main(int argc, char** argv) {
  Parameters parameters;
  Region region;
  twcore::Program program("example-hospitals", "A ring of hospitals that transfer patients");
  program.Settings().end.SetDefault(24 * 180);
  program.Option("hospitals", parameters.hospitals, "How many there are", {1, 1e6});
  program.Option("arrivals", parameters.arrivals, "Patients an hour, at each", twcore::kPositive);
  program.Option("doctors", parameters.doctors, "At each by day; a third fewer at night", {1});
  program.Option("beds", parameters.beds, "At each", {1});
  program.Option("warm-up", parameters.warm_up, "Hours that the results leave out");
  program.OnSetup([&](twcore::Config&) {
    const twcore::LpRange hospitals = region.Add<Hospital>(parameters.hospitals, parameters);
    const twcore::LpId centre = region.Add<BloodCentre>(1)[0];
    for (const twcore::LpId hospital : hospitals) region.Connect(hospital, centre, 1);
    for (twcore::LpId at = 0; at < hospitals.size() && hospitals.size() > 1; ++at) {
      region.Connect(hospitals[at], hospitals[(at + 1) % hospitals.size()], 0.75);
    }
  });
  const auto print = [](const auto& simulation, const twcore::Report&) {
    const Totals all = simulation.Total();
    std::printf("hours until a doctor: %.4f\nhours until a bed: %.4f\nbed occupancy: %.4f\n",
                all.until_doctor.Mean(), all.until_bed.Mean(), all.occupancy.Mean());
    std::printf("walked out: %ju\ntransfers: %ju\ntreatments interrupted: %ju\n",
                std::uintmax_t{all.walked_out}, std::uintmax_t{all.transfers},
                std::uintmax_t{all.interrupted});
  };
  return program.Run<Region, Patient, Order, Delivery>(argc, argv, print, region);
}
