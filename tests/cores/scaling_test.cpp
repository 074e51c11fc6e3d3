// The engine and its controllers on 32 and 128 simulated cores. Costs are scripted, so each of
// these runs repeats exactly, and a bound on its simulated time is no timed test.
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "platform/cpus/clock.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

struct Prediction {
  Outcome outcome;
  double speed_up;  // over the model's own work, done on one core
  double lines;     // that crossed between cores

  const Report& GetReport() const { return outcome.report; }
};

using Cost = std::function<double(const Context&)>;  // of an event, in microseconds

Cost Each(double microseconds) {
  return [microseconds](const Context&) { return microseconds; };
}

template <class Sim = UnwatchedSimulation>
Prediction Predict(const Config& config, Time end, Script script, const Cost& cost,
                   std::uint64_t seed = 1, double output_microseconds = 0) {
  script.on_note = [&cost, handler = script.on_note](Context& sim, Scripted& lp, const Note& note) {
    lp.scratch += static_cast<std::uint64_t>(Microseconds(cost(sim)));
    simulated::Spend(Microseconds(cost(sim)));
    handler(sim, lp, note);
  };
  const simulated::ScriptedCosts costs(seed);
  Sim simulation(config, script);
  Ticks work = 0;
  simulation.OnOutput([&](std::string_view) {
    work += Microseconds(output_microseconds);
    simulated::Spend(Microseconds(output_microseconds));
  });
  const std::uint64_t lines = simulated::LinesCrossed();
  const Outcome outcome = OutcomeOf(simulation, simulation.Run(end));
  for (LpId lp = 0; lp < config.lps; ++lp) work += static_cast<Ticks>(simulation.State(lp).scratch);
  return {outcome, SecondsOf(work) / outcome.report.seconds,
          static_cast<double>(simulated::LinesCrossed() - lines)};
}

Config OnCores(std::uint64_t cores, LpId lps_each) {
  Config config = Sequential(cores * lps_each);
  config.sequential = false;
  config.threads = cores;
  return config;
}

class ManyCores : public testing::TestWithParam<std::uint64_t> {
 protected:
  static double Cores() { return static_cast<double>(GetParam()); }
};
INSTANTIATE_TEST_SUITE_P(, ManyCores, testing::Values(32, 128), testing::PrintToStringParamName());

// Which objects share a cache line depends on where the heap puts them, so each run is made in a
// copy of the process, from the same heap.
TEST_P(ManyCores, ASeedRepeatsItsScheduleExactly) {
  using Schedule = std::tuple<double, std::uint64_t, std::uint64_t, std::uint64_t, std::uint64_t>;
  const auto schedule = [](std::uint64_t seed) {
    void* const shared =
        mmap(nullptr, sizeof(Schedule), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    const pid_t child = fork();
    if (child == 0) {
      const Report report =
          Predict(OnCores(GetParam(), 32), 10, Hopping(), Each(5), seed).GetReport();
      new (shared) Schedule(report.seconds, report.processed_events, report.anti_messages,
                            report.gvt_rounds, report.migrations);
      _exit(report.rollbacks > 0 ? 0 : 1);
    }
    int status = -1;
    waitpid(child, &status, 0);
    EXPECT_EQ(status, 0) << "the run failed, or had no rollback";
    const Schedule found = *static_cast<Schedule*>(shared);
    munmap(shared, sizeof(Schedule));
    return found;
  };
  EXPECT_EQ(schedule(1), schedule(1));
  EXPECT_NE(schedule(1), schedule(2));
}

TEST_P(ManyCores, ForcedRollbacksAndSnapshotsLeaveTheResult) {
  for (const bool by_wall_clock : {false, true}) {
    Config config = Stressed(OnCores(GetParam(), 16), GetParam(), 0.5);
    (by_wall_clock ? config.snapshot_period : config.snapshot_every) = by_wall_clock ? 2e-4 : 0.5;
    const Outcome actual = Predict<ScriptedSimulation>(config, 8, Hopping(), Each(5)).outcome;
    ExpectSameResult(RunUntil<ScriptedSimulation>(Sequential(config.lps), 8, Hopping()), actual);
    const Report& report = actual.report;
    EXPECT_GT(report.rollbacks, 0U);
    EXPECT_GT(report.snapshots, 1U);
  }
}

TEST_P(ManyCores, AnEvenLoadKeepsThemBusyWithFewMovesAndNoInOrderTrial) {
  const Prediction run = Predict(OnCores(GetParam(), 128), 25, Hopping(), Each(5));
  EXPECT_GT(run.speed_up, 0.85 * Cores());
  EXPECT_GT(run.GetReport().efficiency, 0.95);
  EXPECT_EQ(run.GetReport().in_order_events, 0U);
  EXPECT_LT(run.GetReport().migrations, run.GetReport().committed_events / 30);
}

// Nearly every event is written by one core and read by another, which makes two lines.
TEST_P(ManyCores, TinyEventsMoveFewCacheLinesAndGetNoInOrderTrial) {
  const Prediction run = Predict(OnCores(GetParam(), 1024), 4, Hopping(), Each(0.1));
  const double lines = run.lines / static_cast<double>(run.GetReport().committed_events);
  EXPECT_GT(lines, 1.9);
  EXPECT_LT(lines, 4);
  EXPECT_EQ(run.GetReport().in_order_events, 0U);
  EXPECT_GT(run.speed_up, 0.25 * Cores());
}

// Every fourth worker starts with LPs that are ten times as expensive. With no moves, a third of
// the cores would be at work.
TEST_P(ManyCores, AllOverloadedWorkersGiveAtOnce) {
  const Cost cost = [](const Context& sim) { return sim.Me() / 128 % 4 == 0 ? 20 : 2; };
  const Prediction run = Predict(OnCores(GetParam(), 128), 25, Hopping(), cost);
  ExpectSameResult(RunUntil<UnwatchedSimulation>(Sequential(128 * GetParam()), 25, Hopping()),
                   run.outcome);
  EXPECT_GT(run.speed_up, 0.6 * Cores());
}

// Worker 0 needs two thirds of the run for the output. Were it to keep its LPs, 0.6 would be the
// most.
TEST_P(ManyCores, TheWorkerThatWritesTheOutputGivesUpItsLps) {
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted&, const Note&) {
    if (sim.Random().Below(GetParam()) == 0) sim.Print("a line");
    Hop(sim);
  };
  EXPECT_GT(Predict(OnCores(GetParam(), 128), 25, script, Each(5), 1, 3.3).speed_up,
            0.64 * Cores());
}

// One event at a time until 20, then one for each LP.
TEST_P(ManyCores, AChainRunsInOrderAndTheBurstAfterItDoesNot) {
  constexpr Time kBurst = 20;
  const Script script{[](Context& sim, Scripted&) {
                        if (sim.Me() == 0) sim.ScheduleNewEvent(0, 0, Note{0});
                      },
                      [](Context& sim, Scripted&, const Note& note) {
                        if (note.value != 0) return Hop(sim);
                        if (sim.Now() < kBurst) {
                          const LpId to = sim.Random().Below(sim.LpCount());
                          return sim.ScheduleNewEvent(to, sim.Now() + 1e-4, note);
                        }
                        for (LpId lp = 0; lp < sim.LpCount(); ++lp) Hop(sim);
                      }};
  const Cost cost = [](const Context& sim) { return sim.Now() < kBurst ? 0.1 : 2; };
  const Report report = Predict(OnCores(GetParam(), 256), kBurst + 8, script, cost).GetReport();
  const double burst = 256 * Cores() * 8;
  EXPECT_GT(report.in_order_events, 180'000);
  EXPECT_LT(report.in_order_events, 200'000 + 0.2 * burst);
}

TEST(Traffic, ForASnapshotGrowsNoFasterThanTheCores) {
  const auto run_on = [](std::uint64_t cores) {
    Config config = OnCores(cores, 512 / cores);
    config.snapshot_every = 1;
    config.checkpoint = "full";  // which rules out running in order
    return Predict<ScriptedSimulation>(config, 30, Hopping(), Each(0.1));
  };
  const Prediction few = run_on(32);
  const Prediction many = run_on(128);
  EXPECT_LT(many.lines, 4 * few.lines);
  EXPECT_LT(many.GetReport().seconds, 4 * few.GetReport().seconds);
}

}  // namespace
}  // namespace twcore::test
