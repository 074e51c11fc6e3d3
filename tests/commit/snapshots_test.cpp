#include <fstream>
#include <sstream>
#include <thread>

#include "support/banks.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kEachBankOnce = 0x111111111111;

void ExpectSound(const Books& books) {
  EXPECT_EQ(books.visits, kEachBankOnce);
  EXPECT_EQ(books.held + books.in_transit, Bank::kFunds * static_cast<std::int64_t>(kBanks));
  EXPECT_FALSE(books.HasOrphan());
}

struct Transcript {
  Outcome outcome;
  std::string output;
  std::vector<std::pair<Time, double>> snapshots;
};

Transcript Watch(const Config& config, Time end, Time stop_from = kNever,
                 std::chrono::microseconds busy = {}) {
  Transcript transcript;
  BankSimulation simulation(config, busy);
  simulation.OnOutput([&](std::string_view text) { transcript.output += text; });
  simulation.OnSnapshot([&](GlobalSnapshot& snapshot, const Books& books) {
    ExpectSound(books);
    snapshot.Record("held, in all", books.held);
    snapshot.Record("=interest", books.interest);
    transcript.snapshots.emplace_back(snapshot.Now(), books.interest);
    return snapshot.Now() >= stop_from;
  });
  transcript.outcome = OutcomeOf(simulation, simulation.Run(end));
  return transcript;
}

// Each snapshot must hold what a sequential run holds at that time.
void ExpectExact(const Transcript& transcript) {
  BankSimulation oracle(Sequential(kBanks));
  oracle.OnOutput([](std::string_view) {});
  for (const auto& [time, interest] : transcript.snapshots) {
    oracle.Run(time);
    double expected = 0;
    for (LpId lp = 0; lp < kBanks; ++lp) expected += oracle.State(lp).books.interest;
    ASSERT_EQ(interest, expected) << "at time " << time;
  }
}

Config Live(std::uint64_t threads, const char* way, const char* checkpoint = "auto") {
  Config config = Stressed(Sequential(kBanks), threads);
  config.snapshot_period = 3e-4;
  config.snapshot_switch = way;
  config.checkpoint = checkpoint;
  return config;
}

TEST(Snapshots, EveryMultipleGivesTheSameSeriesOutputAndStop) {
  const std::string path = testing::TempDir() + "twcore-series-" + std::to_string(getpid());
  std::vector<std::string> outputs;
  std::vector<std::string> series;
  Config sequential = Sequential(kBanks);
  sequential.snapshot_every = 2.5;
  sequential.series = path;
  const Outcome outcome = ExpectSequentialResult(sequential, [&](const Config& config) {
    const Transcript transcript = Watch(config, kNever, 99);
    EXPECT_EQ(transcript.snapshots.size(), 40U);
    ExpectExact(transcript);
    outputs.push_back(transcript.output);
    series.push_back((std::ostringstream() << std::ifstream(path).rdbuf()).str());
    return transcript.outcome;
  });
  std::remove(path.c_str());
  EXPECT_EQ(outcome.report.time, 100);
  EXPECT_THAT(outputs[0], testing::AllOf(testing::StartsWith("open 0\nopen 1\n"),
                                         testing::HasSubstr("7 holds ")));
  EXPECT_THAT(outputs, testing::Each(outputs[0]));
  EXPECT_THAT(series[0], testing::StartsWith("time,\"held, in all\",\"'=interest\"\n2.5,"));
  EXPECT_THAT(series, testing::Each(series[0]));
}

TEST(Snapshots, ByWallClockServeEachLpOnceInEveryMode) {
  const Transcript expected = Watch(Sequential(kBanks), 50);
  for (const char* checkpoint : Offered({"full", "chunk", "page", "buddy", "undo", "random"})) {
    for (const auto& [threads, way] : {std::pair{2, "signal"}, {8, "signal"}, {3, "poll"}}) {
      SCOPED_TRACE(testing::Message() << checkpoint << ", " << threads << " threads, " << way);
      const Transcript actual = Watch(Live(threads, way, checkpoint), 50, kNever, 20us);
      ExpectSameResult(expected.outcome, actual.outcome);
      EXPECT_EQ(actual.output, expected.output);
      EXPECT_GT(actual.outcome.report.rollbacks, 0U);
      EXPECT_GT(actual.snapshots.size(), 0U);
      ExpectExact(actual);
    }
  }
}

TEST(Snapshots, TheSequentialEngineTakesThemByWallClockToo) {
  Config config = Sequential(kBanks);
  config.snapshot_period = 1e-3;
  const Transcript transcript = Watch(config, 50, kNever, 20us);
  EXPECT_GT(transcript.snapshots.size(), 0U);
  ExpectExact(transcript);
}

TEST(Snapshots, HeuristicCutsHaveNoOrphanAndReplayLess) {
  std::vector<double> replayed;
  for (const char* align : {"gvt", "heuristic"}) {
    Config config = Live(2, "signal", "full");
    config.checkpoint_interval = 30;
    config.snapshot_align = align;
    const Report report = Watch(config, 600, kNever, 10us).outcome.report;
    ASSERT_GT(report.snapshots, 10U);
    replayed.push_back(static_cast<double>(report.snapshot_replayed_events) /
                       static_cast<double>(report.snapshots));
  }
  EXPECT_LT(replayed[1], replayed[0]);
}

TEST(Snapshots, AWallClockSnapshotStopsTheRunAtItsOwnTime) {
  for (const std::uint64_t threads : kThreadCounts) {
    const Transcript actual = Watch(Live(threads, "signal"), kNever, 40, 5us);
    EXPECT_EQ(actual.outcome.report.reason, StopReason::kOnGvt);
    EXPECT_EQ(actual.outcome.report.time, actual.snapshots.back().first);
    const Transcript expected = Watch(Sequential(kBanks), actual.outcome.report.time);
    EXPECT_EQ(actual.outcome.digests, expected.outcome.digests);
    EXPECT_EQ(actual.output, expected.output);
  }
}

// Its handler cannot return until a snapshot has been taken.
struct Stubborn {
  Stubborn(Context& sim, std::atomic<int>& stage_now) : stage(stage_now) {
    if (sim.Me() == 0) sim.ScheduleNewEvent(0, 1, 0);
  }
  void ProcessEvent(Context&, int) {
    half_done = 1;
    if (stage == 0) stage = 1;
    while (stage != 2) {
    }
    half_done = half_done + 1;
  }
  int Measure(const Snapshot&) const { return half_done; }

  std::atomic<int>& stage;
  volatile int half_done = 0;
};

TEST(Snapshots, ARequestTakesAWorkerOutOfItsHandlerAndBack) {
  for (const char* checkpoint : Offered({"full", "undo", "chunk"})) {
    Config config = Live(2, "signal", checkpoint);
    config.snapshot_period = 1e6;
    config.force_rollbacks = 0;
    std::atomic<int> stage = 0;
    Simulation<Stubborn, int> simulation(config, stage);
    simulation.OnSnapshot([&](GlobalSnapshot&, int half_done) {
      EXPECT_EQ(half_done, 0);
      stage = 2;
      return false;
    });
    const std::jthread host([&] {
      while (stage == 0) std::this_thread::yield();
      simulation.RequestSnapshot();
    });
    EXPECT_EQ(simulation.Run().snapshots, 1U);
    EXPECT_EQ(simulation.State(0).half_done, 2);
  }
}

#if !defined(TWCORE_TESTS_EMULATED)
// Linux numbers a process's timers in the order in which they are made.
std::intptr_t NextTimerNumber() {
  sigevent silent{};
  silent.sigev_notify = SIGEV_NONE;
  timer_t timer{};
  EXPECT_EQ(timer_create(CLOCK_MONOTONIC, &silent, &timer), 0);
  timer_delete(timer);
  return reinterpret_cast<std::intptr_t>(timer);
}

TEST(Snapshots, WorkersKeepTheirTimersFromOneToTheNext) {
  Config config = Stressed(Sequential(32), 4);
  config.snapshot_every = 0.5;
  const std::intptr_t before = NextTimerNumber();
  EXPECT_GE(RunUntil<ScriptedSimulation>(config, 20, Hopping()).report.snapshots, 39U);
  EXPECT_EQ(NextTimerNumber() - before - 1, 2 * 4);
}
#endif

}  // namespace
}  // namespace twcore::test
