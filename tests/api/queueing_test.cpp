// Queues of processes: their means against theory, and over replications.
#include "support/oracle.hpp"

namespace twcore::test::queueing {
namespace {

using testing::HasSubstr;

// Poisson arrivals in each of some classes, the first of which has the best priority.
struct Counter : ProcessHost {
  Counter(Context& sim, std::uint64_t count, const std::vector<double>& rates)
      : ProcessHost(sim), servers(count), waits(rates.size()) {
    for (std::size_t kind = 0; kind < rates.size(); ++kind) Start(Arrive(kind, rates[kind]));
  }
  Process Arrive(std::size_t kind, double rate) {
    for (;;) {
      co_await Hold(Random().Exponential(1 / rate));
      Start(Visit(kind));
    }
  }
  Process Visit(std::size_t kind) {
    const Time arrived = Now();
    const Lease server = co_await servers.Acquire({static_cast<int>(kind) - 1});
    waits[kind].Add(Now() - arrived);
    co_await Hold(Random().Exponential(1));
  }
  Resource servers;
  std::vector<Tally> waits;
};

TEST(Processes, AQueueWithThreeServersFollowsErlangC) {
  constexpr double kLoad = 2.1;
  constexpr Time kEnd = 60'000;
  const double last = kLoad * kLoad * kLoad / 6 * 3 / (3 - kLoad);
  const double wait = last / (1 + kLoad + kLoad * kLoad / 2 + last) / (3 - kLoad);
  Simulation<Counter> simulation(Sequential(1), 3, std::vector{kLoad});
  simulation.Run(kEnd);
  const Resource& servers = simulation.State(0).servers;
  EXPECT_NEAR(servers.Queue().WaitingTime().Mean(), wait, 0.06 * wait);
  EXPECT_NEAR(servers.Queue().MeanLength(kEnd), kLoad * wait, 0.06 * kLoad * wait);
  EXPECT_NEAR(servers.Utilisation(kEnd), kLoad / 3, 0.01);
}

TEST(Processes, APriorityQueueFollowsCobhamsFormula) {
  const std::vector rates{0.2, 0.3, 0.2};
  Simulation<Counter> simulation(Sequential(1), 1, rates);
  simulation.Run(250'000);
  constexpr double kResidual = 0.7;  // the total rate, times half the service's second moment
  double above = 0;
  for (std::size_t kind = 0; kind < rates.size(); above += rates[kind++]) {
    const double wait = kResidual / (1 - above) / (1 - above - rates[kind]);
    EXPECT_NEAR(simulation.State(0).waits[kind].Mean(), wait, 0.06 * wait);
  }
}

TEST(Replications, GiveOneAnswerOnAnyThreadsAndNameTheSeedThatFails) {
  Config config;
  config.lps = 1;
  config.seed = 10;
  config.replications = 6;
  const auto run = [](const Config& own, double rate, Results& results) {
    if (rate < 0 && own.seed >= 12) throw ConfigError("no such rate");
    Simulation<Counter> simulation(own, 1, std::vector{std::fabs(rate)});
    simulation.Run(300);
    results.Record("=wait", simulation.State(0).waits[0].Mean());
    results.Record("seed", own.seed == 10 ? kNever : static_cast<double>(own.seed));
  };
  config.threads = 1;
  const SweepResult expected = RunSweep(config, "rate", std::vector{0.25, 0.5}, run);
  const Estimate& seeds = expected.estimates[1][1];
  EXPECT_EQ(seeds.count, 5U);
  EXPECT_DOUBLE_EQ(seeds.mean, 13);
  EXPECT_NEAR(seeds.high - 13, 2.776445 * std::sqrt(0.5), 1e-6);
  EXPECT_THAT(expected.Csv(), HasSubstr("\nrate,0.25,\"'=wait\",6,0."));
  for (const std::uint64_t threads : {3, 32}) {
    config.threads = threads;
    EXPECT_EQ(RunSweep(config, "rate", std::vector{0.25, 0.5}, run).Csv(), expected.Csv());
    EXPECT_EQ(MessageOf<ConfigError>([&] {
                RunSweep(config, "rate", std::vector{0.5, -0.5}, run);
              }),
              "no such rate (with rate -0.5 and seed 12)");
  }
  config.threads = 2;
  const auto once = [&](const Config& own, Results& results) { run(own, 0.5, results); };
  EXPECT_EQ(Replicate(config, once)[0].high, expected.estimates[1][0].high);
}

}  // namespace
}  // namespace twcore::test::queueing
