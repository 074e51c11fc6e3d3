#include <atomic>
#include <cmath>

#include "support/script.hpp"

namespace twcore::test {
namespace {

using testing::HasSubstr;

struct Stranger {};

void ExpectError(const std::function<void(Context&)>& action, const std::string& cause) {
  const Script script = HoppingWith(5, 12.5, action);
  const Outcome before = RunUntil<ScriptedSimulation>(Sequential(16), 12.5, script);
  for (const Config& config : EveryEngine(16)) {
    SCOPED_TRACE(Label(config));
    ScriptedSimulation simulation(config, script);
    const std::string message = MessageOf<ModelError>([&] { simulation.Run(); });
    EXPECT_THAT(message, testing::StartsWith("LP 5 at time 12.5: "));
    EXPECT_THAT(message, HasSubstr(cause));
    EXPECT_EQ(simulation.State(4).Digest(), before.digests[4]);
    EXPECT_EQ(MessageOf<ModelError>([&] { simulation.Run(); }), message);
  }
}

TEST(Errors, AnEventInThePast) {
  ExpectError([](Context& sim) { sim.ScheduleNewEvent(0, 3, Note{}); }, "in the past, for time 3");
}

TEST(Errors, ATimeThatIsNaN) {
  ExpectError([](Context& sim) { sim.ScheduleNewEvent(0, std::nan(""), Note{}); }, "NaN");
}

TEST(Errors, AnUnknownLp) {
  ExpectError([](Context& sim) { sim.ScheduleNewEvent(16, 20, Note{}); }, "unknown LP 16");
}

TEST(Errors, AnUnlistedEventType) {
  ExpectError([](Context& sim) { sim.ScheduleNewEvent(0, 20, Stranger{}); },
              "Stranger, which is not");
}

TEST(Errors, AnException) {
  ExpectError([](Context&) { throw std::runtime_error(std::string(40, '!')); },
              std::string(40, '!'));
  ExpectError([](Context&) { throw 7; }, "not a std::exception");
  ExpectError([](Context& sim) { sim.Random().Below(0); }, "Below needs a bound");
}

TEST(Errors, AbsurdMemory) {
  ExpectError(
      [](Context&) {
        const void* volatile block = ::operator new(1ULL << 50);
        static_cast<void>(block);
      },
      "out of memory");
}

TEST(Errors, TheEarliestOfSeveralIsTheOneReported) {
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted&, const Note&) {
    if (sim.Now() > 9) throw std::runtime_error("late");
    Hop(sim);
  };
  std::vector<std::string> messages;
  for (const Config& config : EveryEngine(64)) {
    messages.push_back(MessageOf<ModelError>([&] { ScriptedSimulation(config, script).Run(); }));
  }
  EXPECT_THAT(messages[0], HasSubstr("at time 9.0"));
  EXPECT_THAT(messages, testing::Each(messages[0]));
}

// LP 0's note at time 2 is fine only after LP 1's. A wide window runs it first, with LP 0's
// earlier.
TEST(Errors, AnEventThatIsUndoneNeitherFailsNorStopsTheRun) {
  for (const bool throws : {true, false}) {
    std::atomic<int> premature = 0;
    const Script script{[](Context& sim, Scripted&) {
                          if (sim.Me() == 0) sim.ScheduleNewEvent(0, 0.5, Note{2});
                          sim.ScheduleNewEvent(sim.Me(), sim.Me() == 0 ? 2 : 1, Note{sim.Me()});
                        },
                        [&](Context& sim, Scripted& lp, const Note& note) {
                          if (sim.Me() == 1) sim.ScheduleNewEvent(0, 1.5, Note{1});
                          if (note.value != 0 || lp.values.size() == 3) return;
                          ++premature;
                          if (throws) throw std::logic_error("impossible");
                          sim.RequestStop();
                        }};
    Config config = Stressed(Sequential(2), 1, 10);
    config.force_rollbacks = 0;
    UnwatchedSimulation simulation(config, script);
    EXPECT_EQ(simulation.Run().reason, StopReason::kNoEvents);
    EXPECT_THAT(simulation.State(0).values, testing::ElementsAre(2, 1, 0));
    EXPECT_GT(premature, 0);
  }
}

TEST(Errors, AConstructorOrOnGvtThatThrowsNamesTheLowestLp) {
  Script constructing = Hopping();
  constructing.start = [](Context& sim, Scripted&) {
    if (sim.Me() >= 3) throw std::runtime_error("no");
  };
  Script watching = Hopping();
  watching.on_gvt = [](const Snapshot& snapshot, const Scripted&) -> bool {
    if (snapshot.Me() >= 3) throw std::runtime_error("no");
    return false;
  };
  for (const Config& config : EveryEngine(16)) {
    for (const Script* script : {&constructing, &watching}) {
      EXPECT_THAT(MessageOf<ModelError>([&] { ScriptedSimulation(config, *script).Run(); }),
                  testing::StartsWith("LP 3 at time "));
    }
  }
}

}  // namespace
}  // namespace twcore::test
