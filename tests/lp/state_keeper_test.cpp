// How mode auto saves an LP as it grows: by copies, then by undo entries, then by a Checkpointer.
#include <numeric>

#include "support/script.hpp"

namespace twcore::test {
namespace {

// Tiny until time 10, large but seldom written until 20, and then written all over.
struct Growing {
  explicit Growing(Context& sim) { Hop(sim); }

  void ProcessEvent(Context& sim, const Note& note) {
    sum = Fold(sum, note.value);
    if (sim.Now() > 10) cells.resize(600);
    if (sim.Now() > 10) cells[note.value % cells.size()] += sum;
    if (sim.Now() > 20) std::partial_sum(cells.begin(), cells.end(), cells.begin(), Fold);
    if (sim.Me() == 0 && sim.Now() > fails_after) throw std::runtime_error("enough");
    Hop(sim);
  }
  std::uint64_t Digest() const { return std::accumulate(cells.begin(), cells.end(), sum, Fold); }
  std::uint64_t Measure(const Snapshot&) const { return Digest(); }

  static inline Time fails_after = kNever;
  std::uint64_t sum = 0;
  std::vector<std::uint64_t> cells;
};
using GrowingSimulation = Simulation<Growing, Note>;

TEST(Recovery, FollowsTheStateAndRollbacksCrossEachChange) {
  const auto until = [](Time end) {
    Report last;
    ExpectSequentialResult(
        Sequential(24),
        [&](const Config& config) {
          Outcome outcome = RunUntil<GrowingSimulation>(config, end);
          last = outcome.report;
          return outcome;
        },
        25);
    return last;
  };
  const Report tiny = until(10);
  EXPECT_GT(tiny.checkpoints, 0U);
  EXPECT_EQ(tiny.undo_blocks, 0U);
  EXPECT_EQ(until(20).undo_blocks > 0, IsOffered("undo"));
  const Report written = until(150);
  EXPECT_LT(written.undo_blocks, written.processed_events * 9 / 10);
}

TEST(Recovery, SnapshotsByTheWallClockSeeThroughEachChange) {
  std::size_t seen = 0;
  for (std::uint64_t seed = 1; seen < 100; ++seed) {
    ASSERT_LT(seed, 2000U);
    Config config = Stressed(Sequential(24, seed), 2, 25);
    config.snapshot_period = 1e-4;
    std::vector<std::pair<Time, std::uint64_t>> snapshots;
    GrowingSimulation simulation(config);
    simulation.OnSnapshot([&](GlobalSnapshot& snapshot, std::uint64_t sum) {
      snapshots.emplace_back(snapshot.Now(), sum);
      return false;
    });
    EXPECT_GT(simulation.Run(40).rollbacks, 0U);
    GrowingSimulation oracle(Sequential(24, seed));
    for (const auto& [time, sum] : snapshots) {
      oracle.Run(time);
      ASSERT_EQ(sum, oracle.Total()) << "seed " << seed << ", time " << time;
    }
    seen += snapshots.size();
  }
}

TEST(Recovery, AFailedEventIsUndoneWhicheverWayItWasSaved) {
  for (const Time fails_after : {3, 13, 60}) {
    Growing::fails_after = fails_after;
    GrowingSimulation simulation(Stressed(Sequential(4), 2));
    Time when = 0;
    try {
      simulation.Run();
    } catch (const ModelError& error) {
      when = error.When();
    }
    EXPECT_GT(when, fails_after);
    EXPECT_EQ(OutcomeOf(simulation, {}).digests,
              RunUntil<GrowingSimulation>(Sequential(4), when).digests);
  }
  Growing::fails_after = kNever;
}

}  // namespace
}  // namespace twcore::test
