#include <cmath>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/random_model.hpp"
#include "support/script.hpp"

namespace twcore::test::safe_windows {
namespace {

Config InWindows(Config config, std::uint64_t threads, double undone = 0) {
  config.sequential = false;
  config.threads = threads;
  config.safe_windows = "always";
  config.force_rollbacks = undone;
  config.audit = "off";
  return config;
}

// Notes hop with a delay of 1 or more, but for a share that have next to none. A note of 0 calls
// `action`, which LP 5 does in the middle of a window.
Script Delayed(
    const std::function<double(Time)>& breaches = [](Time) { return 0; },
    const std::function<void(Context&, Scripted&)>& action = {}) {
  const auto hop = [=](Context& sim) {
    RandomStream& random = sim.Random();
    const Time delay = random.Bernoulli(breaches(sim.Now()))
                           ? 0.01 * static_cast<Time>(random.Below(2))
                           : 1 + random.Exponential(0.5);
    sim.ScheduleNewEvent(random.Below(sim.LpCount()), sim.Now() + delay, Note{random() | 1U << 20});
  };
  return {[=](Context& sim, Scripted&) {
            for (int note = 0; note < 8; ++note) hop(sim);
            if (action && sim.Me() == 5) sim.ScheduleNewEvent(5, 30.4, Note{0});
          },
          [=](Context& sim, Scripted& lp, const Note& note) {
            note.value == 0 ? action(sim, lp) : hop(sim);
          }};
}

// run(config) returns an Outcome. Returns the reports of the runs in which none was forced back.
template <class RunOnce>
std::vector<Report> ExpectSameInWindows(const Config& sequential, RunOnce run) {
  const Outcome expected = run(sequential);
  std::vector<Report> reports;
  for (const auto& [threads, undone] :
       {std::pair(1, 0.0), {2, 0.0}, {2, 0.3}, {7, 0.0}, {3, 0.3}}) {
    const Config config = InWindows(sequential, threads, undone);
    SCOPED_TRACE(Label(config) + ", undone " + std::to_string(undone));
    const Outcome actual = run(config);
    ExpectSameResult(expected, actual);
    EXPECT_GT(actual.report.safe_events, 0U);
    if (undone == 0) {
      reports.push_back(actual.report);
    } else {
      EXPECT_GT(actual.report.rollbacks, 0U);
    }
  }
  return reports;
}

std::vector<Report> ExpectSameInWindows(const Script& script, Time end = 60) {
  return ExpectSameInWindows(Sequential(40), [&](const Config& config) {
    return RunUntil<UnwatchedSimulation>(config, end, script);
  });
}

TEST(SafeWindows, LearnTheLookaheadAndSaveNothingForEachEvent) {
  for (const Report& report : ExpectSameInWindows(Delayed())) {
    EXPECT_EQ(report.safe_events, report.committed_events);
    EXPECT_NEAR(report.lookahead, 1, 0.01);
    EXPECT_EQ(report.anti_messages + report.undo_blocks, 0U);
    EXPECT_GT(report.committed_events, 100 * report.safe_windows);
  }
}

TEST(SafeWindows, GoBackForABreachAndNameItsSender) {
  const Script script = Delayed([](Time) { return 0; },
                                [](Context& sim, Scripted&) {
                                  for (LpId to = 0; to < 10; ++to) {
                                    sim.ScheduleNewEvent(to, sim.Now() + 1e-3, Note{1});
                                  }
                                });
  for (const Report& report : ExpectSameInWindows(script)) {
    EXPECT_GT(report.lookahead_breaches, 0U);
    for (const SendRecord& send : {report.last_breach, report.shortest_send}) {
      EXPECT_EQ(send.lp, 5U);
      EXPECT_EQ(send.time, 30.4);
      EXPECT_NEAR(send.delay, 1e-3, 1e-9);
    }
  }
}

TEST(SafeWindows, SurviveBreachesThatComeMoreAndMoreOften) {
  const Script script = Delayed([](Time now) { return now < 330 ? 0 : (now - 330) / 1000; });
  const Config sequential = Sequential(40);
  const Outcome actual = RunUntil<UnwatchedSimulation>(InWindows(sequential, 2), 345, script);
  ExpectSameResult(RunUntil<UnwatchedSimulation>(sequential, 345, script), actual);
  EXPECT_GT(actual.report.lookahead_breaches, 0U);
  EXPECT_LT(actual.report.lookahead, 0.1);
}

TEST(SafeWindows, RunAModelWithNoLookaheadOneInstantAtATime) {
  for (std::uint64_t seed = 1; seed <= 2; ++seed) {
    Config sequential = Sequential(seed * 7, seed);
    sequential.ties = seed == 2 ? "random" : "sender";
    ExpectSameInWindows(sequential,
                        [](const Config& config) { return RunUntil<RandomSimulation>(config, 6); });
  }
}

TEST(SafeWindows, StopInTheMiddleOfAWindowAndGoOn) {
  const Script script =
      Delayed([](Time) { return 0; }, [](Context& sim, Scripted&) { sim.RequestStop(); });
  for (const bool goes_on : {false, true}) {
    ExpectSameInWindows(Sequential(40), [&](const Config& config) {
      UnwatchedSimulation simulation(config, script);
      const Report report = simulation.Run(60);
      EXPECT_EQ(report.reason, StopReason::kRequested);
      return OutcomeOf(simulation, goes_on ? simulation.Run(60) : report);
    });
  }
}

TEST(SafeWindows, ReportAnErrorOrACrashAsTheSequentialEngineDoes) {
  const std::array<std::function<void(Context&, Scripted&)>, 2> faults{
      [](Context&, Scripted&) { throw std::runtime_error("planted"); },
      [](Context&, Scripted&) { std::raise(SIGABRT); }};
  for (const auto& fault : faults) {
    const Script script = Delayed([](Time) { return 0; }, fault);
    const auto message = [&](const Config& config) {
      return MessageOf<ModelError>([&] { RunUntil<UnwatchedSimulation>(config, 60, script); });
    };
    const std::string expected = message(Sequential(40));
    EXPECT_THAT(expected, testing::HasSubstr("30.4"));
    EXPECT_EQ(message(InWindows(Sequential(40), 2)), expected);
    EXPECT_EQ(message(InWindows(Sequential(40), 3, 0.3)), expected);
  }
}

// LP 6 fails, or loops, unless LP 5's breach has reached it first.
TEST(SafeWindows, ForgiveWhatAnEventDoesBeforeItsStragglerComes) {
  for (const bool loops : {false, true}) {
    Script script =
        Delayed([](Time) { return 0; },
                [](Context& sim, Scripted&) { sim.ScheduleNewEvent(6, sim.Now(), Note{2}); });
    script.start = [start = script.start](Context& sim, Scripted& lp) {
      start(sim, lp);
      if (sim.Me() == 6) sim.ScheduleNewEvent(6, 30.4001, Note{3});
    };
    script.on_note = [loops, on_note = script.on_note](Context& sim, Scripted& lp,
                                                       const Note& note) {
      if (note.value == 2) lp.scratch = 1;
      // Atomic, since ThreadSanitizer holds a signal back in a loop of plain reads.
      const std::atomic_ref has_heard(lp.scratch);
      while (note.value == 3 && has_heard == 0) {
        if (!loops) throw std::logic_error("too early");
      }
      on_note(sim, lp, note);
    };
    const Outcome actual = RunUntil<UnwatchedSimulation>(InWindows(Sequential(40), 2), 60, script);
    ExpectSameResult(RunUntil<UnwatchedSimulation>(Sequential(40), 60, script), actual);
    EXPECT_GT(actual.report.rollbacks, 0U);
  }
}

TEST(SafeWindows, KeepTimersTextsAndTheTraceThroughGoingBack) {
  Script script = Delayed([](Time now) { return now > 20 && now < 20.5 ? 0.02 : 0; });
  script.on_note = [hop = script.on_note](Context& sim, Scripted& lp, const Note& note) {
    if (note.value % 8 == 1) sim.Print(std::to_string(note.value) + "\n");
    if (note.value == 1) return;
    if (sim.Random().Bernoulli(0.4)) sim.Cancel(Timer{lp.scratch});
    lp.scratch = sim.ScheduleTimer(sim.Now() + sim.Random().Exponential(0.7), Note{1}).id;
    hop(sim, lp, note);
  };
  const std::string path = testing::TempDir() + "windows-trace-" + std::to_string(getpid());
  ExpectSameInWindows(Sequential(16), [&](Config config) {
    config.trace = path;
    std::string printed;
    UnwatchedSimulation simulation(config, script);
    simulation.OnOutput([&](std::string_view text) { printed += text; });
    Outcome outcome = OutcomeOf(simulation, simulation.Run(30));
    std::stringstream trace;
    trace << std::ifstream(path).rdbuf();
    EXPECT_GT(std::min(printed.size(), trace.str().size()), 1000U);
    outcome.digests.push_back(std::hash<std::string>()(printed + trace.str()));
    return outcome;
  });
  std::filesystem::remove(path);
}

// The burst brings a snapshot at a count of events, which falls inside a window.
TEST(SafeWindows, TakeTheSameSnapshots) {
  Script script = Delayed([](Time) { return 0; },
                          [](Context& sim, Scripted& lp) {
                            if (++lp.scratch < 170'000) {
                              sim.ScheduleNewEvent(5, sim.Now() + 1e-6, Note{0});
                            }
                          });
  for (const Time every : {kNever, 0.7}) {
    const auto run = [&](Config config) {
      config.snapshot_every = every;
      std::vector<std::uint64_t> times;
      ScriptedSimulation simulation(config, script);
      simulation.OnSnapshot([&](GlobalSnapshot& snapshot, const auto&) {
        times.push_back(FoldTime(simulation.State(7).Digest(), snapshot.Now()));
        return snapshot.Now() > 40;
      });
      Outcome outcome = OutcomeOf(simulation, simulation.Run());
      outcome.digests.insert(outcome.digests.end(), times.begin(), times.end());
      return outcome;
    };
    const Outcome actual = run(InWindows(Sequential(40), 2));
    ExpectSameResult(run(Sequential(40)), actual);
    EXPECT_GT(actual.report.safe_events, 5000U);
  }
}

TEST(SafeWindows, RunInStepsWithEditsAndARewind) {
  const Script script = Delayed();
  ExpectSameInWindows(Sequential(24), [&](const Config& config) {
    UnwatchedSimulation simulation(config, script);
    simulation.Run(5);
    const Bookmark bookmark = simulation.Mark();
    simulation.Run(9);
    simulation.Rewind(bookmark);
    for (int step = 0; step < 8; ++step) {
      simulation.Run(5 + 1.3 * step);
      simulation.Edit(3, [](Scripted& lp, Context& sim) {
        lp.values.push_back(1);
        sim.ScheduleNewEvent(4, sim.Now(), Note{9});
      });
    }
    return OutcomeOf(simulation, simulation.Run(30));
  });
}

TEST(SafeWindows, HearTheHostWhileAnLpKeepsItselfBusyForEver) {
  const Script script{[](Context& sim, Scripted&) { sim.ScheduleNewEvent(sim.Me(), 1, Note{}); },
                      [](Context& sim, Scripted& lp, const Note&) {
                        lp.values.clear();
                        lp.times.clear();
                        sim.ScheduleNewEvent(
                            sim.Me(), sim.Now() + (sim.Now() < 1e6 ? sim.Now() : 1e-6), Note{});
                      }};
  UnwatchedSimulation simulation(InWindows(Sequential(2), 2), script);
  simulation.OnProgress([&](const Progress& progress) {
    if (progress.events > 100) simulation.RequestStop();
  });
  const Report report = simulation.Run();
  EXPECT_EQ(report.reason, StopReason::kRequested);
  EXPECT_LT(report.time, 0x1p20 + 1e3);
}

TEST(EndlessChain, FailsOnceAStopHasWaitedASecond) {
  UnwatchedSimulation* running = nullptr;
  const Script script{[](Context& sim, Scripted&) {
                        if (sim.Me() == 1) sim.ScheduleNewEvent(1, 3, Note{});
                      },
                      [&](Context& sim, Scripted& lp, const Note&) {
                        lp.values.clear();
                        lp.times.clear();
                        if (++lp.scratch == 100) running->RequestStop();
                        sim.ScheduleNewEvent(1, sim.Now(), Note{});
                      }};
  UnwatchedSimulation simulation(Sequential(2), script);
  running = &simulation;
  EXPECT_THAT(MessageOf<ModelError>([&] { simulation.Run(); }),
              testing::ContainsRegex("LP 1 .* 3.*time has not advanced.*cannot stop"));
}

TEST(SafeWindows, StayOutWhenRuledOutOrWhenTimeWarpIsPinned) {
  const Script script = Delayed();
  Config never = InWindows(Sequential(400), 2);
  never.safe_windows = "never";
  Config pinned = never;
  pinned.safe_windows = "auto";
  pinned.checkpoint = "full";
  for (const Config& config : {never, pinned}) {
    EXPECT_EQ(RunUntil<UnwatchedSimulation>(config, 20, script).report.safe_windows, 0U);
  }
}

}  // namespace
}  // namespace twcore::test::safe_windows
