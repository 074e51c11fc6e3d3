#include <algorithm>

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

using testing::HasSubstr;

struct Pulse {};
struct Parcel {
  double born;
};

struct Flows {
  void operator+=(const Flows& other) {
    latency += other.latency;
    lowest = std::min(lowest, other.lowest);
    order = Fold(order, other.order);
  }

  Tally latency;
  LpId lowest = 0;  // so Flows{} is not neutral
  std::uint64_t order = 0;
};

// It has no Measure and no OnGVT.
struct Sender {
  Sender(Context& sim, double mean) : gap(mean) { sim.ScheduleNewEvent(sim.Me(), 0.0, Pulse{}); }
  void ProcessEvent(Context& sim, const Pulse& pulse) {
    EXPECT_EQ(sim.ArrivalPort(), kNoPort);
    sim.Send(0, Parcel{sim.Now()}, std::string(sim.Random().Below(3) * 20, 'x'));
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + std::ceil(sim.Random().Exponential(gap)), pulse);
  }
  double gap;
};

// Its last port leads to its Sender.
struct Junction {
  Junction(Context& sim, std::vector<LpId>* log, LpId failing = kMaxLps)
      : me(sim.Me()), destroyed(log) {
    if (me >= failing) throw std::runtime_error("cannot be made");
  }
  ~Junction() {
    const HeapScope heap;
    if (destroyed != nullptr) destroyed->push_back(me);
  }
  Junction(const Junction&) = delete;
  Junction& operator=(const Junction&) = delete;

  void ProcessEvent(Context& sim, const Parcel& parcel) {
    EXPECT_EQ(sim.Peer(sim.ArrivalPort()), sim.Sender());
    flows.latency.Add(sim.Now() - parcel.born);
    flows.order = Fold(Fold(flows.order, sim.ArrivalPort()), sim.Payload().size());
    if (sim.Random().Bernoulli(0.8)) sim.Send(sim.Random().Below(sim.PortCount() - 1), parcel);
  }
  Flows Measure(const Snapshot&) const { return {flows.latency, me, flows.order}; }
  bool OnGVT(const Snapshot& snapshot) const { return snapshot.Now() >= 30; }

  LpId me;
  std::vector<LpId>* destroyed;
  Flows flows;
};

using Ring = Network<Sender, Junction>;
using RingSimulation = Simulation<Ring, Pulse, Parcel>;
constexpr LpId kRelays = 40;

// The relays lie round it in a shuffled order, with two links between each pair.
Ring MakeRing(std::vector<LpId>* destroyed = nullptr, LpId failing = kMaxLps) {
  Ring ring;
  const LpRange senders = ring.Add<Sender>(kRelays, 2.0);
  const LpRange relays = ring.Add<Junction>(kRelays, +destroyed, +failing);
  std::vector<LpId> order(relays.begin(), relays.end());
  std::shuffle(order.begin(), order.end(), RandomStream(1));
  for (LpId at = 0; at < 2 * kRelays; ++at) {
    ring.Connect(order[at % kRelays], order[(at + 1) % kRelays], at < kRelays ? 1 : 2);
  }
  for (const LpId sender : senders) ring.Connect(sender, relays[sender], 0);
  return ring;
}

Outcome RunRing(const Config& config) {
  RingSimulation simulation(config, MakeRing());
  const Report report = simulation.Run(1000);
  const Flows total = simulation.Total();
  EXPECT_EQ(report.reason, StopReason::kOnGvt);
  EXPECT_EQ(total.lowest, kRelays);
  return {report,
          {total.order, FoldTime(0, total.latency.Variance()),
           simulation.State<Junction>(kRelays + 7).flows.order}};
}

Config RingConfig() {
  Config config = Sequential(2 * kRelays);
  config.snapshot_every = 10;
  return config;
}

TEST(Network, GivesTheSequentialResultInEveryPlacementAndOrderOfSums) {
  for (const auto& [placement, order] :
       {std::pair{"links", "lp"}, {"auto", "pairwise"}, {"numbers", "lp"}}) {
    Config config = RingConfig();
    config.placement = placement;
    config.sum_order = order;
    const Outcome expected = ExpectSequentialResult(config, RunRing);
    config.sequential = false;  // and free to fall back to one thread
    config.threads = 2;
    ExpectSameResult(expected, RunRing(config));
  }
}

TEST(Network, AnEditTakesItsLpsClassAndARewindUndoesIt) {
  const auto run = [](const Config& config) {
    RingSimulation simulation(config, MakeRing());
    simulation.Run(10);
    const Bookmark warm = simulation.Mark();
    simulation.Edit(3, [](Sender& sender) { sender.gap = 0.1; });
    simulation.Edit(kRelays, [](Junction&, Context& sim) { sim.Send(0, Parcel{}); });
    simulation.Inject(5, 11, Pulse{});
    EXPECT_THAT(MessageOf<Error>([&] { simulation.Edit(3, [](Junction&) {}); }),
                HasSubstr("takes another class than this LP has"));
    const Report report = simulation.Run(1000);
    Outcome edited{report, {simulation.Total().order}};
    simulation.Rewind(warm);
    simulation.Run(1000);
    EXPECT_EQ(simulation.Total().order, RunRing(RingConfig()).digests[0]);
    EXPECT_NE(simulation.Total().order, edited.digests[0]);
    return edited;
  };
  Config config = RingConfig();
  config.placement = "links";
  ExpectSequentialResult(config, run);
}

TEST(Network, PlacementKeepsTheOrderOfDestructorsAndTheLowestFailure) {
  Config config = Stressed(RingConfig(), 3);
  config.placement = "links";
  std::vector<LpId> destroyed;
  RingSimulation(config, MakeRing(&destroyed)).Run(5);
  EXPECT_EQ(destroyed.size(), kRelays);
  EXPECT_TRUE(std::ranges::is_sorted(destroyed));
  EXPECT_THAT(MessageOf<ModelError>([&] { RingSimulation(config, MakeRing(nullptr, 51)); }),
              testing::StartsWith("LP 51 at time 0"));
}

TEST(Network, ALinkDeliversAfterItsDelayAtTheNextFreePorts) {
  Ring ring;
  ring.Add<Sender>(1, 1e9);
  ring.Add<Junction>(1, nullptr);
  const LinkPorts loop = ring.Connect(1, 1, 1e9);
  const LinkPorts link = ring.Connect(0, 1, 0.5);
  EXPECT_EQ((std::array{loop.first, loop.second, link.first, link.second}),
            (std::array<PortId, 4>{0, 1, 0, 2}));
  RingSimulation simulation(Config{}, ring);
  simulation.Run(1);
  EXPECT_EQ(simulation.LpCount(), 2U);
  EXPECT_EQ(simulation.State<Junction>(1).flows.latency.Mean(), 0.5);
  EXPECT_THAT(MessageOf<std::invalid_argument>([&] { simulation.State<Sender>(1); }),
              testing::ContainsRegex("LP 1 is a .*Junction, not a .*Sender"));
}

TEST(Network, NamesAnUnhandledEventAndAnUnknownPort) {
  for (const Config& config : EveryEngine(2)) {
    Ring ring;
    ring.Add<Sender>(2, 1.0);
    const auto failure = [&] {
      return MessageOf<ModelError>([&] { RingSimulation(config, ring).Run(9); });
    };
    EXPECT_THAT(failure(),
                testing::ContainsRegex(
                    "LP 0 at time 0: .*Parcel out of unknown port 0; this .*Sender has no ports"));
    ring.Connect(0, 1, 0.25);
    EXPECT_THAT(failure(),
                testing::ContainsRegex(
                    "LP 1 at time 0.25: a .*Sender has no ProcessEvent .* LP 0 .*Parcel"));
  }
}

// It passes parcels on by any port that can send, and adds up the numbers of the links they came
// by.
struct Crossing {
  Crossing(Context& sim, const std::vector<LinkPorts>& links, bool goes_back)
      : ports(links), is_wrong(goes_back) {
    Pass(sim);
  }
  void ProcessEvent(Context& sim, const Parcel&) {
    const std::size_t link = sim.LinkOf(sim.ArrivalPort());
    EXPECT_EQ(sim.ArrivalPort(), ports[link].second);
    EXPECT_FALSE(sim.CanSend(sim.ArrivalPort()));
    order = Fold(order, link);
    is_wrong ? sim.Send(sim.ArrivalPort(), Parcel{}) : Pass(sim);
  }
  static void Pass(Context& sim) {
    PortId port = 0;
    do {
      port = static_cast<PortId>(sim.Random().Below(sim.PortCount()));
    } while (!sim.CanSend(port));
    sim.SendAfter(port, sim.Random().Exponential(1), Parcel{});
  }

  const std::vector<LinkPorts>& ports;
  bool is_wrong;
  std::uint64_t order = 0;
};

TEST(Network, AOneWayLinkCarriesEventsOneWayAndAPortKnowsItsLink) {
  constexpr LpId kLps = 12;
  std::vector<LinkPorts> links;
  const auto run = [&](const Config& config, bool goes_back) {
    Network<Crossing> network;
    network.Add<Crossing>(kLps, links, goes_back);
    links.clear();
    for (LpId at = 0; at < 3 * kLps; ++at) {
      links.push_back(network.ConnectOneWay(at % kLps, (at * 5 + at / kLps) % kLps, 0));
    }
    EXPECT_EQ(network.LinkCount(), links.size());
    Simulation<Network<Crossing>, Parcel> simulation(config, network);
    const Report report = simulation.Run(200);
    EXPECT_TRUE(config.sequential || report.rollbacks > 0);
    std::uint64_t order = 0;
    for (LpId lp = 0; lp < kLps; ++lp) order = Fold(order, simulation.State<Crossing>(lp).order);
    return order;
  };
  const std::uint64_t expected = run(Sequential(kLps), false);
  for (Config config : EveryEngine(kLps)) {
    config.force_rollbacks = 0.3;
    EXPECT_EQ(run(config, false), expected);
    EXPECT_THAT(MessageOf<ModelError>([&] { run(config, true); }),
                HasSubstr("which is the receiving end of a one-way link from LP"));
  }
}

// Each parcel carries its own time of arrival, a random number of times.
struct Courier {
  static constexpr Time kDelay = 0.25;

  explicit Courier(Context& sim) { Pass(sim); }
  void ProcessEvent(Context& sim, const Parcel&) {
    const std::span<const double> stamps = sim.Payload<double>();
    wrong += stamps.empty() || std::ranges::count(stamps, sim.Now()) != std::ssize(stamps) ? 1 : 0;
    digest = Fold(FoldTime(digest, sim.Now()), stamps.size());
    Pass(sim);
  }
  static void Pass(Context& sim) {
    const Time wait = static_cast<Time>(sim.Random().Below(16)) / 8;  // so that sums are exact
    const std::vector<double> stamps(1 + sim.Random().Below(40), sim.Now() + wait + kDelay);
    sim.SendAfter(sim.Random().Below(sim.PortCount()), wait, Parcel{}, stamps);
  }

  std::uint64_t wrong = 0;
  std::uint64_t digest = 0;
};

TEST(Network, SendAfterDeliversItsPayloadAfterTheWaitAndTheDelay) {
  constexpr LpId kLps = 12;
  const auto run = [&](const Config& config) {
    Network<Courier> network;
    network.Add<Courier>(kLps);
    for (LpId lp = 0; lp < kLps; ++lp) network.Connect(lp, (lp + 1) % kLps, Courier::kDelay);
    Simulation<Network<Courier>, Parcel> simulation(config, network);
    const Report report = simulation.Run(200);
    EXPECT_GT(report.committed_events, 1000U);
    EXPECT_TRUE(config.sequential || report.rollbacks > 0) << Label(config);
    std::uint64_t digest = 0;
    for (LpId lp = 0; lp < kLps; ++lp) {
      EXPECT_EQ(simulation.State<Courier>(lp).wrong, 0U) << Label(config);
      digest = Fold(digest, simulation.State<Courier>(lp).digest);
    }
    return digest;
  };
  const std::uint64_t expected = run(Sequential(kLps));
  for (const Config& config : EveryEngine(kLps)) EXPECT_EQ(run(config), expected) << Label(config);
}

TEST(Network, RefusesBadLinksAndAnotherCountOfLps) {
  Ring ring;
  EXPECT_THAT(MessageOf<ConfigError>([&] { RingSimulation(Config{}, ring); }), HasSubstr("no LPs"));
  ring.Add<Sender>(2, 1.0);
  EXPECT_THAT(MessageOf<ConfigError>([&] { ring.Connect(0, 2, 1); }), HasSubstr("no LP 2"));
  for (const Time delay : {-1.0, kNever, std::nan("")}) {
    EXPECT_THAT(MessageOf<ConfigError>([&] { ring.Connect(0, 1, delay); }), HasSubstr("delay"));
  }
  EXPECT_EQ(ring.PortCount(0), 0U);
  EXPECT_THAT(MessageOf<ConfigError>([&] { RingSimulation(Sequential(3), ring); }),
              HasSubstr("has 2 LPs"));
}

TEST(Network, RandomTiesGiveAnotherResultThatEveryEngineShares) {
  Config config = RingConfig();
  const Outcome by_sender = RunRing(config);
  config.ties = "random";
  const Outcome drawn = ExpectSequentialResult(config, RunRing);
  EXPECT_NE(drawn.digests, by_sender.digests);
  config.check = true;
  ExpectSameResult(drawn, RunRing(config));
}

}  // namespace
}  // namespace twcore::test
