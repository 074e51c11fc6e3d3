// A k-ary fat tree with drop-tail output queues, ECMP and uniform Poisson traffic. Time is in ns.
#include <cstdio>
#include <deque>
#include <numeric>

#include <twcore/twcore.hpp>
#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

using twcore::Context, twcore::PortId;

unsigned k = 16, buffer = 16;
double load = 0.7;
constexpr double kLinkDelay = 100, kBytesPerNs = 12.5;

struct Packet {
  double born;
  std::uint32_t destination;
  std::uint16_t flow, bytes;
  void serialize(auto& archive) { archive(born, destination, flow, bytes); }
};
struct Generate {};
struct Sent {
  PortId port;
};

// What hosts and switches have in common: a queue for each port.
struct Queues {
  explicit Queues(Context& sim) : queues(sim.PortCount()) {}
  void Offer(Context& sim, PortId port, const Packet& packet) {
    if (queues[port].size() >= buffer) return;
    queues[port].push_back(packet);
    if (queues[port].size() == 1) Start(sim, port);
  }
  void Start(Context& sim, PortId port) {
    const double takes = queues[port].front().bytes / kBytesPerNs;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + takes, Sent{port});
  }
  void ProcessEvent(Context& sim, const Sent& sent) {
    sim.Send(sent.port, queues[sent.port].front());
    queues[sent.port].pop_front();
    if (!queues[sent.port].empty()) Start(sim, sent.port);
  }
  void serialize(auto& archive) { archive(queues); }
  std::vector<std::deque<Packet>> queues;
};

struct Host : Queues {
  Host(Context& sim, unsigned own) : Queues(sim), address(own) { Wait(sim); }
  static void Wait(Context& sim) {
    const double gap = sim.Random().Exponential(782 / (load * kBytesPerNs));
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + gap, Generate{});
  }
  using Queues::ProcessEvent;
  void ProcessEvent(Context& sim, const Generate&) {
    const auto draw = [&](unsigned bound) { return unsigned(sim.Random().Below(bound)); };
    const unsigned hosts = k * k * k / 4, to = (address + 1 + draw(hosts - 1)) % hosts;
    Offer(sim, 0, {sim.Now(), to, std::uint16_t(draw(65536)), std::uint16_t(64 + draw(1437))});
    Wait(sim);
  }
  void ProcessEvent(Context& sim, const Packet& packet) { latency.Add(sim.Now() - packet.born); }
  auto Measure(const twcore::Snapshot&) const { return latency; }
  void serialize(auto& archive) { archive(queues, latency); }
  unsigned address;
  twcore::BasicHistogram<35, 8> latency;
};

// Its first `down` ports each lead to `each` hosts, from address `first` on. The rest lead up.
struct Switch : Queues {
  Switch(Context& sim, std::array<unsigned, 3> below) : Queues(sim), reach(below) {}
  using Queues::ProcessEvent;
  void ProcessEvent(Context& sim, const Packet& packet) {
    const auto [first, each, down] = reach;
    const unsigned port = (packet.destination - first) / each;
    Offer(sim, port < down ? port : down + packet.flow / each % down, packet);
  }
  std::array<unsigned, 3> reach;
};

int main(int argc, char** argv) {
  twcore::Network<Host, Switch> network;
  twcore::Program program("example-fat-tree", "Packets in a fat tree");
  bool shuffle = false;
  program.Settings().end.SetDefault(60'000);
  program.Option("k", k, "Ports of a switch, an even number", {2, 256});
  program.Option("load", load, "The share of its link that a host fills", twcore::kPositive);
  program.Option("shuffle", shuffle, "Number the LPs at random");
  program.OnSetup([&](const twcore::Config& config) {
    if (k % 2 != 0) throw twcore::ConfigError("--k must be even");
    const unsigned h = k / 2, edge = k * h * h, agg = edge + k * h, core = agg + k * h;
    std::vector<unsigned> nodes(core + h * h), lps(nodes.size());
    std::iota(nodes.begin(), nodes.end(), 0);
    if (shuffle) std::shuffle(nodes.begin(), nodes.end(), twcore::RandomStream(config.seed));
    for (const unsigned n : nodes) {
      const auto reach = n < agg    ? std::array{(n - edge) * h, 1U, h}
                         : n < core ? std::array{(n - agg) / h * h * h, h, h}
                                    : std::array{0U, h * h, k};
      lps[n] = (n < edge ? network.Add<Host>(1, unsigned{n})
                         : network.Add<Switch>(1, std::array(reach)))[0];
    }
    const auto link = [&](unsigned a, unsigned b) { network.Connect(lps[a], lps[b], kLinkDelay); };
    for (unsigned n = 0; n < edge; ++n) link(n, edge + n / h);
    for (unsigned n = 0; n < edge; ++n) link(edge + n / h, agg + n / h / h * h + n % h);
    for (unsigned n = 0; n < edge; ++n) link(agg + n / h, core + n % (h * h));
  });
  const auto print = [](const auto& simulation, const twcore::Report&) {
    const auto all = simulation.Total();
    std::printf("packets: %lu\nmean latency: %.1f\n99th percentile: %.1f\n", all.Count(),
                all.Mean(), all.Quantile(0.99));
  };
  return program.Run<decltype(network), Packet, Generate, Sent>(argc, argv, print, network);
}
