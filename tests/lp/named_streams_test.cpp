#include <set>

#include "support/script.hpp"

namespace twcore::test::named_streams {
namespace {

std::uint64_t FirstDraw(UnwatchedSimulation& simulation, LpId lp, std::string_view name) {
  std::uint64_t draw = 0;
  simulation.Edit(lp, [&](Scripted&, Context& sim) { draw = sim.Random(name)(); });
  return draw;
}

TEST(NamedStreams, DependOnTheSeedTheLpAndTheNameAlone) {
  const Script script = Hopping();
  UnwatchedSimulation busy(Sequential(9), script);
  busy.Run(5);
  std::set<std::uint64_t> draws;
  for (int name = 0; name < 100; ++name) draws.insert(FirstDraw(busy, 1, std::to_string(name)));
  UnwatchedSimulation idle(Sequential(2), script);
  UnwatchedSimulation reseeded(Sequential(2, 2), script);
  const std::uint64_t draw = FirstDraw(idle, 1, "arrivals");
  EXPECT_EQ(FirstDraw(busy, 1, std::string("arrivals")), draw);
  draws.insert({draw, FirstDraw(idle, 0, "arrivals"), FirstDraw(idle, 1, "arrivals"),
                FirstDraw(idle, 1, ""), FirstDraw(reseeded, 1, "arrivals")});
  EXPECT_EQ(draws.size(), 105U);
}

TEST(NamedStreams, LeaveTheUnnamedStreamAsItWas) {
  const Script drawing{Hopping().start, [](Context& sim, Scripted&, const Note&) {
                         sim.Random("other")();
                         Hop(sim);
                       }};
  ExpectSameResult(RunUntil<UnwatchedSimulation>(Sequential(4), 20, Hopping()),
                   RunUntil<UnwatchedSimulation>(Sequential(4), 20, drawing));
}

// New streams keep coming, so their table grows in events that are undone. A timer's id, which is
// counted beside them, goes into the digest.
Script ManyStreams() {
  return {Hopping().start, [](Context& sim, Scripted& lp, const Note& note) {
            if (note.value == 0) return;
            lp.values.push_back(sim.ScheduleTimer(sim.Now() + 1, Note{0}).id);
            if (sim.Now() > 3) lp.values.push_back(sim.Random(std::to_string(note.value % 61))());
            Hop(sim);
          }};
}

TEST(NamedStreams, RollBackInEveryCheckpointMode) {
  for (const char* mode : {"auto", "full", "chunk", "undo", "page"}) {
    SCOPED_TRACE(mode);
    ExpectSequentialResult(Sequential(6), [&](Config config) {
      config.checkpoint = mode;
      return RunUntil<UnwatchedSimulation>(config, 60, ManyStreams());
    });
  }
}

TEST(NamedStreams, GoBackWithARewindAndTakeItsSeed) {
  for (const Config& config : EveryEngine(3)) {
    const Script script = Hopping();
    UnwatchedSimulation simulation(config, script);
    FirstDraw(simulation, 1, "old");
    simulation.Run(5);
    const Bookmark mark = simulation.Mark();
    const auto draws = [&] {
      return std::pair(FirstDraw(simulation, 1, "old"), FirstDraw(simulation, 1, "new"));
    };
    const auto plain = draws();
    simulation.Rewind(mark, 7);
    const auto reseeded = draws();
    EXPECT_NE(reseeded.first, plain.first);
    EXPECT_NE(reseeded.second, plain.second);
    simulation.Rewind(mark);
    EXPECT_EQ(draws(), plain);
    simulation.Rewind(mark, 7);
    EXPECT_EQ(draws(), reseeded);
  }
}

}  // namespace
}  // namespace twcore::test::named_streams
