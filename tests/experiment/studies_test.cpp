#include <filesystem>
#include <fstream>

#include "settings/value_range.hpp"
#include "support/oracle.hpp"

namespace twcore::test::studies {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

struct Arrival {};

// One server, with Poisson arrivals at rate 1 and exponential service. It starts in its steady
// state, so a run of any length gives the mean wait with no bias.
struct Queue {
  static double MeanWait(double service) { return service * service / (1 - service); }

  Queue(Context& sim, double given) : service(given) {
    const double wait = sim.Random("start").Exponential(service / (1 - service));
    free_at = sim.Random("start").Bernoulli(service) ? wait : 0;
    sim.ScheduleNewEvent(0, 0, Arrival{});
  }

  void ProcessEvent(Context& sim, const Arrival& arrival) {
    waits.Add(std::max(free_at - sim.Now(), 0.0));
    sim.Record("customers", {{"number", waits.Count()}});
    free_at = std::max(free_at, sim.Now()) + sim.Random("service").Exponential(service);
    if (waits.Count() == 200) return;
    sim.ScheduleNewEvent(0, sim.Now() + sim.Random("arrivals").Exponential(1), arrival);
  }

  double service;
  Time free_at;
  Tally waits;
};

bool Holds(const Estimate& estimate, double truth) {
  return estimate.low < truth && truth < estimate.high;
}

// The same queue with no engine, since a test of coverage needs 100,000 runs.
double MeanWaitOf(std::uint64_t seed, double service) {
  RandomStream random(seed);
  const double first = random.Exponential(service / (1 - service));
  double wait = random.Bernoulli(service) ? first : 0;
  double sum = 0;
  for (int customer = 0; customer < 200; ++customer) {
    sum += wait;
    const double work = random.Exponential(service);
    wait = std::max(wait + work - random.Exponential(1), 0.0);
  }
  return sum / 200;
}

TEST(Studies, IntervalsHoldTheTruthNineteenTimesInTwenty) {
  constexpr int kStudies = 400;
  const auto run = [](const Config& own, double service, Results& results) {
    results.Record("wait", MeanWaitOf(own.seed, service));
  };
  Config config;
  config.threads = 1;
  config.compare = true;
  config.precision = 0.08;
  int means = 0;
  int differences = 0;
  for (int study = 0; study < kStudies; ++study) {
    config.seed = 1000 * study;
    const SweepResult found = RunSweep(config, "service", std::vector{0.3, 0.4}, run);
    const Estimate& mean = found.estimates[1][0];
    ASSERT_LE(mean.high - mean.mean, 0.08 * mean.mean);
    means += Holds(mean, Queue::MeanWait(0.4)) ? 1 : 0;
    differences +=
        Holds(found.differences[1][0], Queue::MeanWait(0.4) - Queue::MeanWait(0.3)) ? 1 : 0;
  }
  // Three standard errors.
  EXPECT_NEAR(means, 0.95 * kStudies, 13);
  EXPECT_NEAR(differences, 0.95 * kStudies, 13);
}

TEST(Studies, NamedStreamsNarrowADifferenceOnAnyThreads) {
  const auto run = [](const Config& own, double service, Results& results) {
    Simulation<Queue, Arrival> simulation(own, service);
    simulation.Run();
    results.Record("wait", simulation.State(0).waits.Mean());
  };
  Config config;
  config.lps = 1;
  config.threads = 1;
  config.compare = true;
  config.precision = 0.1;
  const SweepResult found = RunSweep(config, "service", std::vector{0.5, 0.51}, run);
  const Estimate& mean = found.estimates[0][0];
  const Estimate& difference = found.differences[1][0];
  EXPECT_GT(mean.count, 20U);
  EXPECT_TRUE(Holds(mean, Queue::MeanWait(0.5)));
  EXPECT_TRUE(Holds(difference, Queue::MeanWait(0.51) - Queue::MeanWait(0.5)));
  EXPECT_LT(difference.high - difference.low, (mean.high - mean.low) / 5);
  config.threads = 3;
  EXPECT_EQ(RunSweep(config, "service", std::vector{0.5, 0.51}, run).Csv(), found.Csv());
}

TEST(Studies, AHostKeepsItsRunsAndTablesAndGoesOnAfterAFailure) {
  const std::filesystem::path folder =
      testing::TempDir() + "twcore-study-" + std::to_string(getpid());
  Config config;
  config.lps = 1;
  config.threads = 1;
  config.replications = 5;
  config.tables = folder;
  config.runs = folder / "runs.csv";
  std::vector<std::uint64_t> seeds;
  const auto run = [&](const Config& own, Results& results) {
    seeds.push_back(own.seed);
    if (seeds.size() == 3) throw Error("no luck");
    Simulation<Queue, Arrival> simulation(own, 0.5);
    results.Record("events", simulation.Run().committed_events);
  };
  EXPECT_EQ(MessageOf<Error>([&] { Replicate(config, run); }), "no luck (with seed 3)");
  EXPECT_EQ(Replicate(config, run)[0].count, 5U);
  EXPECT_THAT(seeds, ElementsAre(1, 2, 3, 3, 4, 5));
  std::ifstream table(folder / "customers.csv");
  EXPECT_EQ(std::count(std::istreambuf_iterator<char>(table), {}, '\n'), 1 + 5 * 200);
  EXPECT_EQ(std::filesystem::remove_all(folder), 3U);
}

// With a search through the names for each, it would take minutes.
TEST(Studies, TakeAHundredThousandResults) {
  Config config;
  config.replications = 2;
  const std::vector<Estimate> all = Replicate(config, [](const Config& own, Results& results) {
    results.Record("station", std::vector<double>(100'000, static_cast<double>(own.seed)));
    results.Record("station[7]", 0);
  });
  ASSERT_EQ(all.size(), 100'000U);
  EXPECT_EQ(all.back().name, "station[99999]");
  EXPECT_EQ(all.back().mean, 1.5);
  EXPECT_EQ(all[7].mean, 0);
}

TEST(Studies, ARangeHasTheValuesThatOneWouldType) {
  EXPECT_THAT(ValuesInRange("0.5:0.9:0.1", ""), ElementsAre("0.5", "0.6", "0.7", "0.8", "0.9"));
  EXPECT_THAT(ValuesInRange("2 : 4", ""), ElementsAre("2", "3", "4"));
  EXPECT_THAT(ValuesInRange("0.25:-.3:-0.25", ""), ElementsAre("0.25", "0", "-0.25"));
  EXPECT_THAT(ValuesInRange("1e3:2e3:5e+2", ""), ElementsAre("1000", "1500", "2000"));
  EXPECT_THAT(ValuesInRange("1e-30:2e-30:1e-30", ""), ElementsAre("1e-30", "2e-30"));
  for (const auto& [range, cause] : {std::pair{"1:2:0", "step of 0"},
                                     {"3:1", "steps away"},
                                     {"0:0.1:1", "longer than itself"},
                                     {"1:", "FIRST:LAST"},
                                     {"1:2:1:4", "FIRST:LAST"},
                                     {"0:inf", "FIRST:LAST"},
                                     {"0:1e9", "a million"},
                                     {"1e-99:1e99", "too many digits"}}) {
    const std::string text = range;
    EXPECT_THAT(MessageOf<ConfigError>([&] { ValuesInRange(text, ""); }), HasSubstr(cause));
  }
}

struct Timed {
  explicit Timed(Context& sim) { sim.ScheduleNewEvent(sim.Me(), 0, Arrival{}); }
  void ProcessEvent(Context& sim, const Arrival& arrival) {
    const double delay = sim.Random().Exponential(1);
    delays.Add(delay);
    sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), sim.Now() + delay, arrival);
  }
  Histogram Measure(const Snapshot&) const { return delays; }

  Histogram delays;
};

// A snapshot adds large totals as it goes, and Total only once it has them all.
TEST(Studies, ASnapshotOfHistogramsHasTheDigitsOfTheTotal) {
  for (Config config : EveryEngine(300)) {
    config.snapshot_every = 2;
    Simulation<Timed, Arrival> simulation(config);
    Histogram last;
    simulation.OnSnapshot([&](GlobalSnapshot& snapshot, const Histogram& all) {
      last = all;
      return snapshot.Now() == 6;
    });
    const Report report = simulation.Run(100);
    EXPECT_EQ(report.committed_events, last.Count());
    EXPECT_EQ(simulation.Total().Variance(), last.Variance());
    EXPECT_EQ(simulation.Total().Quantile(0.9), last.Quantile(0.9));
  }
}

struct Station {
  explicit Station(Context& sim) { sim.ScheduleNewEvent(sim.Me(), 0, Arrival{}); }

  void ProcessEvent(Context& sim, const Arrival& arrival) {
    const double delay = sim.Random().Exponential(1);
    delays.Add(delay);
    sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), sim.Now() + delay, arrival);
  }

  // Its own figure, behind that of all stations.
  std::vector<Tally> Measure(const Snapshot& snapshot) const {
    std::vector<Tally> tallies(snapshot.Me() + 2);
    tallies.front() = tallies.back() = delays;
    return tallies;
  }

  Tally delays;
};

TEST(Studies, VectorsFromMeasureAddUpElementByElement) {
  std::vector<double> expected;
  for (const Config& config : EveryEngine(7)) {
    Simulation<Station, Arrival> simulation(config);
    std::vector<double> seen;
    simulation.OnSnapshot([&](GlobalSnapshot&, const std::vector<Tally>& all) {
      for (const Tally& tally : all) seen.push_back(tally.Sum());
      return false;
    });
    const Report report = simulation.Run(50);
    const std::vector<Tally> all = simulation.Total();
    ASSERT_EQ(all.size(), 8U);
    EXPECT_EQ(all[0].Count(), report.committed_events);
    EXPECT_EQ(all[4].Mean(), simulation.State(3).delays.Mean());
    EXPECT_EQ(report.rollbacks == 0, config.sequential);
    if (config.sequential) expected = seen;
    EXPECT_GT(seen.size(), 16U);
    EXPECT_EQ(seen, expected);
  }
}

}  // namespace
}  // namespace twcore::test::studies
