// A model in a library, for a host that loads it at run time.
#include <sstream>

#include <twcore/twcore.hpp>

namespace {

struct Writer {
  explicit Writer(twcore::Context& sim) { sim.ScheduleNewEvent(sim.Me(), 1.0, 0); }

  void ProcessEvent(twcore::Context& sim, int hops) {
    text << hops << ' ';
    copy = text.str();
    const twcore::LpId to = sim.Random().Below(sim.LpCount());
    sim.ScheduleNewEvent(to, sim.Now() + sim.Random().Exponential(1), hops + 1);
  }

  std::size_t Measure(const twcore::Snapshot&) const {
    return std::hash<std::string>()(text.str() + copy) % 1000000;
  }

  std::ostringstream text;
  std::string copy;
};

}  // namespace

// Takes its settings from the environment.
extern "C" std::size_t RunModel(std::uint64_t* rollbacks) {
  twcore::Config config;
  config.lps = 16;
  twcore::Simulation<Writer, int> simulation(config);
  *rollbacks = simulation.Run(200).rollbacks;
  return simulation.Total();
}
