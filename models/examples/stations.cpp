#include <twcore/twcore.hpp>
#include <vector>

// An event is any trivially copyable type.
struct Job {
  double born;
};

// One per LP; its members are the LP's state.
struct Station {
  std::vector<double> ages;

  explicit Station(twcore::Context& sim) { sim.ScheduleNewEvent(sim.Me(), 1.0, Job{0.0}); }

  void ProcessEvent(twcore::Context& sim, const Job& job) {
    ages.push_back(sim.Now() - job.born);
    auto next = sim.Random().Below(sim.LpCount());
    sim.ScheduleNewEvent(next, sim.Now() + sim.Random().Exponential(1.0), job);
  }

  bool OnGVT(const twcore::Snapshot&) const { return ages.size() >= 1000; }
};

int main(int argc, char** argv) { return twcore::Main<Station, Job>(argc, argv); }
