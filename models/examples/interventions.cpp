// Warms a ring of congested stations up once, and then compares what could be done about them. Each
// choice is tried with the same seeds, so that their differences are not chance.
#include <cstdio>
#include <deque>
#include <functional>

#include <twcore/twcore.hpp>

namespace {

struct Arrival {};
struct Job {};
struct Done {};
struct Close {};

struct Station {
  explicit Station(twcore::Context& sim) { sim.ScheduleNewEvent(sim.Me(), 0, Arrival{}); }

  void ProcessEvent(twcore::Context& sim, const Arrival&) {
    if (!is_open) return;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + sim.Random().Exponential(1 / 0.47), Arrival{});
    ProcessEvent(sim, Job{});
  }
  void ProcessEvent(twcore::Context& sim, const Job&) {
    joined.push_back(sim.Now());
    if (joined.size() == 1) Serve(sim);
  }
  void ProcessEvent(twcore::Context& sim, const Done&) {
    stays.Add(sim.Now() - joined.front());
    joined.pop_front();
    if (!joined.empty()) Serve(sim);
    if (!sim.Random().Bernoulli(0.5)) return;
    sim.ScheduleNewEvent((sim.Me() + 1) % sim.LpCount(), sim.Now() + 1, Job{});
  }
  void ProcessEvent(twcore::Context&, const Close&) { is_open = false; }

  void Serve(twcore::Context& sim) const {
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + sim.Random().Exponential(1 / speed), Done{});
  }
  twcore::Tally Measure(const twcore::Snapshot&) const { return stays; }

  std::deque<twcore::Time> joined;
  twcore::Tally stays;
  double speed = 1;
  bool is_open = true;
};

using Simulation = twcore::Simulation<Station, Arrival, Job, Done, Close>;

constexpr twcore::Time kWarm = 5000;

void Try(Simulation& simulation, const twcore::Bookmark& warm, const char* name,
         const std::function<void(twcore::LpId)>& intervene) {
  twcore::Tally means;
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    simulation.Rewind(warm, seed);
    for (twcore::LpId lp = 0; lp < simulation.LpCount(); ++lp) intervene(lp);
    simulation.Run(kWarm + 1000);
    means.Add(simulation.Total().Mean());
  }
  std::printf("%-22s %6.2f, deviation %.2f\n", name, means.Mean(), means.StandardDeviation());
}

}  // namespace

int main() {
  twcore::Config config;
  config.lps = 64;
  Simulation simulation(config);
  simulation.Run(kWarm);
  for (twcore::LpId lp = 0; lp < simulation.LpCount(); ++lp) {
    simulation.Edit(lp, [](Station& station) { station.stays = {}; });
  }
  const twcore::Bookmark warm = simulation.Mark();

  std::puts("mean stay after");
  Try(simulation, warm, "doing nothing", [](twcore::LpId) {});
  Try(simulation, warm, "serving 5% faster", [&](twcore::LpId lp) {
    simulation.Edit(lp, [](Station& station) { station.speed = 1.05; });
  });
  Try(simulation, warm, "closing every eighth", [&](twcore::LpId lp) {
    if (lp % 8 == 0) simulation.Inject(lp, kWarm + 10, Close{});
  });
}
