#include <map>

#include "support/random_model.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

Config WithRandomTies(Config config) {
  config.ties = "random";
  return config;
}

TEST(Ties, EveryOrderIsAsLikelyAndPrioritiesAndCausesStillComeFirst) {
  // At each whole time, LP 0 gets 0 and 1 from itself and 2 from LP 1, then 3 and 4.
  constexpr std::uint64_t kNext = 9;
  const Script script{
      [](Context& sim, Scripted&) { sim.ScheduleNewEvent(sim.Me(), 0.5, Note{kNext}); },
      [](Context& sim, Scripted&, const Note& note) {
        if (note.value == 0) sim.ScheduleNewEvent(0, sim.Now(), Note{4}, Priority{-1});
        if (note.value != kNext) return;
        sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, note);
        const Time when = sim.Now() + 0.5;
        if (sim.Me() == 1) return sim.ScheduleNewEvent(0, when, Note{2});
        sim.ScheduleNewEvent(0, when, Note{3}, Priority{1});
        sim.ScheduleNewEvent(0, when, Note{0});
        sim.ScheduleTimer(when, Note{1});
      }};
  UnwatchedSimulation simulation(WithRandomTies(Sequential(2)), script);
  simulation.Run(6000.25);
  const std::vector<std::uint64_t>& values = simulation.State(0).values;
  std::map<std::uint64_t, int> orders;
  for (std::size_t at = 0; at < values.size(); at += 6) {
    ++orders[100 * values[at + 1] + 10 * values[at + 2] + values[at + 3]];
    ASSERT_EQ(10 * values[at + 4] + values[at + 5], 34U);
  }
  EXPECT_EQ(orders.size(), 6U);
  for (const auto& [order, count] : orders) EXPECT_NEAR(count, 1000, 120) << order;
}

TEST(Ties, RandomOnesGiveTheSequentialResult) {
  for (const char* mode : {"auto", "random"}) {
    Config config = WithRandomTies(Sequential(9, 3));
    config.checkpoint = mode;
    ExpectSequentialResult(
        config, [](const Config& engine) { return RunUntil<RandomSimulation>(engine, 40); }, 0.5);
  }
}

}  // namespace
}  // namespace twcore::test
