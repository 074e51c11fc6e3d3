// Inject, Edit, Mark and Rewind.
#include <twcore/twcore.h>

#include "support/random_model.hpp"
#include "support/script.hpp"

namespace twcore::test::steering {
namespace {

using testing::HasSubstr;

// With nothing pinned, the engine may run events in order on one thread.
std::vector<Config> EveryWay(LpId lps, const char* ties = "sender") {
  std::vector<Config> configs = EveryEngine(lps);
  configs.push_back(configs[0]);
  configs.back().sequential = false;
  configs.back().threads = 2;
  configs.push_back(configs[0]);
  configs.back().check = true;
  for (Config& config : configs) config.ties = ties;
  return configs;
}

TEST(Steering, InjectionsAndEditsGiveOneAnswerOnEveryEngine) {
  const Script script = Hopping();
  for (const char* ties : {"sender", "random"}) {
    std::optional<std::pair<Outcome, std::string>> expected;
    for (const Config& config : EveryWay(9, ties)) {
      SCOPED_TRACE(Label(config));
      ScriptedSimulation simulation(config, script);
      std::string printed;
      RandomStream random(5);
      Timer timer;
      Report report;
      for (Time now = 0; now < 24; report = simulation.Run(now += 3)) {
        for (std::uint64_t note = 0; note < 3; ++note) {
          simulation.Inject(random.Below(2), now + static_cast<Time>(random.Below(2)), Note{note});
        }
        simulation.Edit(random.Below(9), [](Watched& lp) { lp.values.assign(300, 7); });
        simulation.Edit(4, [&](Watched&, Context& sim) {
          if (sim.Random().Bernoulli(0.5)) sim.Cancel(timer);
          timer = sim.ScheduleTimer(sim.Now() + 4, Note{1});
          sim.ScheduleNewEvent(8, sim.Now(), Note{2});
          sim.Print("b");
        });
        simulation.Edit(1, [](Watched&, Context& sim) { sim.Print("a"); });
        simulation.OnOutput([&](std::string_view text) { printed += text; });
      }
      if (!expected) expected = {OutcomeOf(simulation, report), printed};
      ExpectSameResult(expected->first, OutcomeOf(simulation, report));
      EXPECT_EQ(printed, "babababababababa");
      EXPECT_TRUE(config.force_rollbacks == 0 || report.rollbacks > 0);
    }
  }
}

TEST(Steering, ASimulationWithNoEventsLeftGoesOnFromItsLastOne) {
  const Script script{[](Context&, Scripted&) {},
                      [](Context& sim, Scripted&, const Note& note) {
                        if (note.value == 0) return;
                        sim.ScheduleNewEvent((sim.Me() + 1) % 4,
                                             sim.Now() + (note.value % 3 == 2 ? 1 : 0),
                                             Note{note.value - 1});
                      }};
  std::optional<Outcome> expected;
  for (const Config& config : EveryWay(4)) {
    ScriptedSimulation simulation(config, script);
    Report report = simulation.Run();
    for (LpId round = 0; round < 12; ++round) {
      simulation.Inject(round % 4, report.time, Note{20 + round}, Priority{-1});
      report = simulation.Run(1000);
      EXPECT_EQ(report.reason, StopReason::kNoEvents);
    }
    EXPECT_EQ(report.committed_events, 12U * 21 + 66);
    if (!expected) expected = OutcomeOf(simulation, report);
    ExpectSameResult(*expected, OutcomeOf(simulation, report));
  }
}

TEST(Steering, WhatIsRefusedLeavesTheSimulationUsable) {
  const Script script = Hopping();
  for (const Config& config : EveryEngine(4)) {
    const Outcome expected = RunUntil<ScriptedSimulation>(config, 20, script);
    ScriptedSimulation simulation(config, script);
    simulation.Run(10);
    const auto refusal = [](auto action) { return MessageOf<ConfigError>(action); };
    EXPECT_EQ(refusal([&] { simulation.Inject(0, 9.5, Note{}); }),
              "cannot inject an event for time 9.5: the simulation is at time 10");
    EXPECT_THAT(refusal([&] { simulation.Inject(0, std::nan(""), Note{}); }), HasSubstr("nan"));
    EXPECT_THAT(refusal([&] { simulation.Inject(4, 11, Note{}); }), HasSubstr("there is no LP 4"));
    EXPECT_THAT(refusal([&] { simulation.Edit(4, [](Watched&) {}); }), HasSubstr("no LP 4"));
    EXPECT_THAT(refusal([&] { simulation.Rewind(ScriptedSimulation(config, script).Mark()); }),
                HasSubstr("that this simulation has not made"));
    EXPECT_THAT(refusal([&] { simulation.Rewind({}); }), HasSubstr("has not made"));
    EXPECT_EQ(MessageOf<Error>([&] {
                simulation.Edit(2, [](Watched&, Context& sim) {
                  sim.ScheduleNewEvent(0, 11, Note{});
                  throw std::runtime_error("never mind");
                });
              }),
              "cannot change LP 2 at time 10: uncaught exception: never mind");
    std::string during;
    simulation.OnSnapshot([&](GlobalSnapshot&, const auto&) {
      during = refusal([&] { simulation.Inject(0, 30, Note{}); });
      return false;
    });
    ExpectSameResult(expected, OutcomeOf(simulation, simulation.Run(20)));
    EXPECT_EQ(during, "Inject can be called only between runs");
  }
}

struct Branch {
  Outcome outcome;
  std::vector<Time> snapshots;
};

Branch RunBranch(RandomSimulation& simulation, Time end) {
  Branch branch;
  simulation.OnSnapshot([&](GlobalSnapshot& snapshot, const std::uint64_t&) {
    branch.snapshots.push_back(snapshot.Now());
    return false;
  });
  branch.outcome = OutcomeOf(simulation, simulation.Run(end));
  return branch;
}

void ExpectSameBranch(const Branch& expected, const Branch& actual) {
  ExpectSameResult(expected.outcome, actual.outcome);
  EXPECT_EQ(actual.snapshots, expected.snapshots);
}

TEST(Bookmarks, EverythingGoesBackInEveryModeAndInAnyOrder) {
  Config sequential = Sequential(12);
  sequential.ties = "random";
  RandomSimulation oracle(sequential);
  const std::array expected{RunBranch(oracle, 3), RunBranch(oracle, 6), RunBranch(oracle, 9)};
  EXPECT_GT(expected[1].snapshots.size(), 1U);
  std::optional<Branch> reseeded;
  std::uint64_t threads = 0;
  for (const char* mode : Offered({"sequential", "auto", "full", "chunk", "page", "undo"})) {
    SCOPED_TRACE(mode);
    Config config = threads == 0 ? sequential : Stressed(sequential, threads % 3 + 1, 0.5);
    if (threads++ != 0) config.checkpoint = mode;
    RandomSimulation simulation(config);
    std::vector<Bookmark> marks;
    for (const Branch& part : expected) {
      marks.push_back(simulation.Mark());
      ExpectSameBranch(part, RunBranch(simulation, part.outcome.report.time));
    }
    for (const std::size_t at : {1, 0, 2, 1}) {
      simulation.Inject(0, 20, Token{1});
      simulation.Rewind(marks[at]);
      EXPECT_EQ(simulation.Now(), marks[at].When());
      const Branch again = RunBranch(simulation, expected[at].outcome.report.time);
      ExpectSameBranch(expected[at], again);
      EXPECT_TRUE(config.sequential || again.outcome.report.rollbacks > 0);
    }
    simulation.Rewind(marks[1], 1);
    const Branch other = RunBranch(simulation, 6);
    EXPECT_NE(other.outcome.digests, expected[1].outcome.digests);
    ExpectSameBranch(reseeded.value_or(other), other);
    reseeded = other;
  }
}

TEST(Bookmarks, ARewindRecoversFromAModelError) {
  bool fails = false;
  const Script script = HoppingWith(2, 15, [&](Context&) {
    if (fails) throw std::runtime_error("planted");
  });
  for (const Config& config : EveryWay(6)) {
    fails = false;
    const Outcome expected = RunUntil<ScriptedSimulation>(config, 30, script);
    ScriptedSimulation simulation(config, script);
    simulation.Run(10);
    const Bookmark warm = simulation.Mark();
    fails = true;
    for (int count = 0; count < 2; ++count) {
      EXPECT_THAT(MessageOf<ModelError>([&] { simulation.Run(30); }), HasSubstr("LP 2 at time 15"));
      EXPECT_THROW(static_cast<void>(simulation.Mark()), ModelError);
      simulation.Rewind(warm);
    }
    fails = false;
    ExpectSameResult(expected, OutcomeOf(simulation, simulation.Run(30)));
  }
}

TEST(Bookmarks, TheyCountAgainstTheMemoryLimitAndRewindsTakeNoMore) {
  const Script script{[](Context& sim, Scripted& lp) {
                        lp.values.reserve(1 << 17);  // 1 MiB
                        Hop(sim);
                      },
                      Hopping().on_note};
  for (Config config : {Sequential(8), Stressed(Sequential(8), 2)}) {
    config.memory_limit = 30 << 20;
    Bookmark outlives;
    ScriptedSimulation simulation(config, script);
    outlives = simulation.Mark();
    Bookmark second = simulation.Mark();
    EXPECT_THAT(MessageOf<MemoryError>([&] { static_cast<void>(simulation.Mark()); }),
                testing::ContainsRegex("a bookmark of 8.0 MiB would pass.*bookmarks 16.0 MiB"));
    second = {};
    for (int count = 0; count < 20; ++count) {
      EXPECT_EQ(simulation.Run(5).reason, StopReason::kEndTime);
      simulation.Rewind(outlives);
    }
    EXPECT_EQ(simulation.Mark().When(), 0);
  }
}

struct Shop : ProcessHost {
  explicit Shop(Context& sim) : ProcessHost(sim) { Start(Arrivals()); }
  Process Arrivals() {
    for (RandomStream& random = Random();;) {
      co_await Hold(random.Exponential(1));
      Start(Visit());
    }
  }
  Process Visit() {
    const std::optional<Lease> till = co_await WithTimeout(2, tills.Acquire());
    if (till) co_await Hold(Random().Exponential(2));
    digest = FoldTime(digest, Now());
  }
  std::uint64_t Digest() const { return digest; }

  Resource tills;
  std::uint64_t digest = 0;
};

TEST(Bookmarks, ProcessesGoBackTooAndAnEditMayStartOne) {
  const auto run = [](const Config& config) {
    Simulation<Shop> simulation(config);
    simulation.Run(20);
    const Bookmark warm = simulation.Mark();
    const Outcome plain = OutcomeOf(simulation, simulation.Run(60));
    simulation.Rewind(warm);
    simulation.Edit(1, [](Shop& shop) {
      shop.tills.SetCapacity(3);
      shop.Start(shop.Arrivals());
    });
    Outcome edited = OutcomeOf(simulation, simulation.Run(60));
    EXPECT_EQ(edited.digests[0], plain.digests[0]);
    EXPECT_NE(edited.digests[1], plain.digests[1]);
    simulation.Rewind(warm);
    ExpectSameResult(plain, OutcomeOf(simulation, simulation.Run(60)));
    return edited;
  };
  ExpectSequentialResult(Sequential(4), run);
}

// Its state is a list of the times of its events, which starts with their count.
void Count(twcore_lp, twcore_time now, unsigned type, const void*, unsigned, void* state) {
  auto* times = static_cast<double*>(state);
  if (type == TWCORE_FINI) return std::free(times);
  const auto count = static_cast<std::size_t>(times == nullptr ? 0 : times[0]) + 1;
  times = static_cast<double*>(std::realloc(times, (count + 1) * sizeof(double)));
  times[0] = static_cast<double>(count);
  times[count] = now;
  SetState(times);
  ScheduleNewEvent(twcore_below(twcore_lp_count()), now + twcore_exponential(1), 0, nullptr, 0);
}

TEST(Steering, TheCApiHasItAll) {
  twcore_model model{};
  model.process_event = Count;
  std::optional<std::vector<double>> expected;
  for (const char* engine : {"--sequential", "--force-rollbacks=0.3"}) {
    const std::array flags{"counts", "--lps", "5", engine};
    twcore_simulation* const simulation = twcore_create(&model, 4, flags.data());
    ASSERT_NE(simulation, nullptr) << twcore_error();
    std::vector<double> counts;
    const auto run = [&](Time end) {
      twcore_result result{};
      ASSERT_TRUE(twcore_run(simulation, end, &result)) << twcore_error();
      EXPECT_STREQ(result.reason, "end_time");
      counts.push_back(static_cast<double>(result.events));
      counts.push_back(*static_cast<const double*>(twcore_state(simulation, 3)));
    };
    run(10);
    twcore_bookmark* const warm = twcore_mark(simulation);
    run(30);
    ASSERT_TRUE(twcore_rewind(simulation, warm, nullptr));
    run(30);
    const std::uint64_t seed = 9;
    ASSERT_TRUE(twcore_rewind(simulation, warm, &seed));
    EXPECT_FALSE(twcore_inject(simulation, 1, 5, 0, nullptr, 0));
    EXPECT_THAT(twcore_error(), HasSubstr("the simulation is at time 10"));
    EXPECT_FALSE(twcore_inject(simulation, 1, 15, TWCORE_INIT, nullptr, 0));
    EXPECT_FALSE(twcore_save(simulation, "unused"));
    EXPECT_THAT(twcore_error(), HasSubstr("it needs the C API's twcore_save_state"));
    EXPECT_TRUE(twcore_inject(simulation, 1, 15, 0, nullptr, 0));
    const auto forget = [](twcore_lp, void* state, void*) {
      std::free(state);
      SetState(std::calloc(1, sizeof(double)));
    };
    EXPECT_TRUE(twcore_edit(simulation, 3, forget, nullptr));
    EXPECT_EQ(*static_cast<const double*>(twcore_state(simulation, 3)), 0);
    run(30);
    twcore_destroy(simulation);
    twcore_free_bookmark(warm);
    EXPECT_EQ(std::pair(counts[2], counts[3]), std::pair(counts[4], counts[5]));
    EXPECT_NE(counts[6], counts[4]);
    EXPECT_EQ(counts, expected.value_or(counts));
    expected = counts;
  }
}

}  // namespace
}  // namespace twcore::test::steering
