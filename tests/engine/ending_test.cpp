#include <atomic>
#include <thread>

#include "platform/cpus/cpu_set.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

Outcome ExpectSameEnding(const Script& script, Time end = kNever) {
  return ExpectSequentialResult(Sequential(16), [&](const Config& config) {
    return RunUntil<ScriptedSimulation>(config, end, script);
  });
}

TEST(Ending, AnEventAtTheEndTimeWaitsForTheNextRun) {
  const Script script = HoppingWith(3, 10, [](Context&) {});
  for (const Config& config : EveryEngine(8)) {
    ScriptedSimulation simulation(config, script);
    const Report report = simulation.Run(10);
    EXPECT_EQ(report.reason, StopReason::kEndTime);
    EXPECT_EQ(report.time, 10);
    EXPECT_THAT(simulation.State(3).times, testing::Each(testing::Lt(10)));
    simulation.Run(11);
    EXPECT_THAT(simulation.State(3).times, testing::Contains(10));
    EXPECT_THROW(simulation.Run(5), ConfigError);
  }
}

TEST(Ending, EventsRunOut) {
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted&, const Note&) {
    if (sim.Now() < 30) Hop(sim);
  };
  const Report report = ExpectSameEnding(script).report;
  EXPECT_EQ(report.reason, StopReason::kNoEvents);
  EXPECT_THAT(report.time, testing::AllOf(testing::Gt(30), testing::Lt(50)));
}

TEST(Ending, OnGvtStopsEveryEngineAtTheSamePoint) {
  Script script = Hopping();
  script.on_gvt = [](const Snapshot&, const Scripted& lp) { return lp.times.size() >= 100; };
  const Report report = ExpectSameEnding(script).report;
  EXPECT_EQ(report.reason, StopReason::kOnGvt);
  EXPECT_THAT(report.committed_events, testing::AllOf(testing::Ge(1600), testing::Lt(3200)));
}

TEST(Ending, OnGvtSeesCommittedStateOnly) {
  Script script = Hopping();
  ScriptedSimulation oracle(Sequential(16), Hopping());
  oracle.Run(60);
  std::atomic<int> calls = 0;
  script.on_gvt = [&](const Snapshot& snapshot, const Scripted& lp) {
    std::vector<Time> expected = oracle.State(snapshot.Me()).times;
    std::erase_if(expected, [&](Time time) { return time >= snapshot.Now(); });
    EXPECT_EQ(lp.times, expected);
    ++calls;
    return false;
  };
  ExpectSameEnding(script, 60);
  EXPECT_GT(calls, 5 * 16 * 5);
}

TEST(Ending, AnEventStopsTheRunAtItsOwnTimeAndTheRunGoesOn) {
  const Script script = HoppingWith(5, 20, [](Context& sim) {
    sim.RequestStop();
    sim.RequestStop();
  });
  const Report report = ExpectSameEnding(script).report;
  EXPECT_EQ(report.reason, StopReason::kRequested);
  EXPECT_DOUBLE_EQ(report.time, 20);

  const Outcome resumed = ExpectSequentialResult(Sequential(16), [&](const Config& config) {
    ScriptedSimulation simulation(config, script);
    simulation.Run(40);
    return OutcomeOf(simulation, simulation.Run(40));
  });
  EXPECT_EQ(resumed.report.reason, StopReason::kEndTime);
}

TEST(Ending, TheHostStopsTheRunAtACommittedTime) {
  for (const Config& config : EveryEngine(32)) {
    SCOPED_TRACE(Label(config));
    std::atomic<bool> under_way = false;
    const Script script = HoppingWith(0, 20, [&](Context&) { under_way = true; });
    ScriptedSimulation simulation(config, script);
    const std::jthread host([&] {
      while (!under_way) std::this_thread::yield();
      simulation.RequestStop();
    });
    const Report report = simulation.Run();
    EXPECT_EQ(report.reason, StopReason::kRequested);
    EXPECT_EQ(OutcomeOf(simulation, report).digests,
              RunUntil<ScriptedSimulation>(Sequential(32), report.time, script).digests);

    const Time later = report.time + 10;
    ExpectSameResult(RunUntil<ScriptedSimulation>(Sequential(32), later, script),
                     OutcomeOf(simulation, simulation.Run(later)));
  }
}

TEST(Ending, ProgressIsToldOnTheCallingThreadAndItsCpusAreGivenBack) {
  const std::vector<unsigned> cpus = AllowedCpus();
  for (const Config& config : EveryEngine(8)) {
    ScriptedSimulation simulation(config, Hopping());
    const auto caller = std::this_thread::get_id();
    simulation.OnProgress([&](const Progress&) {
      EXPECT_EQ(std::this_thread::get_id(), caller);
      simulation.RequestStop();
    });
    EXPECT_EQ(simulation.Run().reason, StopReason::kRequested);
    EXPECT_EQ(AllowedCpus(), cpus);
  }
}

}  // namespace
}  // namespace twcore::test
