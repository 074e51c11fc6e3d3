// A hundred sources send packets over links to one sink. docs/networks.md explains it.
#include <cstdio>

#include <twcore/twcore.hpp>

struct Tick {};
struct Packet {
  double born;
};

struct Source {
  Source(twcore::Context& sim, double mean_gap) : gap(mean_gap) {
    sim.ScheduleNewEvent(sim.Me(), 0.0, Tick{});
  }
  void ProcessEvent(twcore::Context& sim, const Tick& tick) {
    sim.Send(0, Packet{sim.Now()});
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + sim.Random().Exponential(gap), tick);
  }
  double gap;
};

struct Sink {
  explicit Sink(twcore::Context&) {}
  void ProcessEvent(twcore::Context& sim, const Packet& packet) {
    latency.Add(sim.Now() - packet.born);
  }
  twcore::Tally latency;
};

int main() {
  twcore::Network<Source, Sink> network;
  const twcore::LpRange sources = network.Add<Source>(100, 2.0);
  const twcore::LpRange sinks = network.Add<Sink>(1);
  for (const twcore::LpId source : sources) network.Connect(source, sinks[0], 0.5);

  twcore::Simulation<twcore::Network<Source, Sink>, Tick, Packet> simulation({}, network);
  simulation.Run(1000.0);
  const twcore::Tally& latency = simulation.State<Sink>(sinks[0]).latency;
  std::printf("%lu packets, mean latency %g\n", latency.Count(), latency.Mean());
}
