#include <fstream>
#include <numeric>

#include "platform/memory/virtual_memory.hpp"
#include "support/random_model.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

struct Variant {
  const char* checkpoint;
  const char* tracker = "auto";
  const char* undo_log = "auto";
  std::uint64_t interval = 0;
};

Config With(Config config, const Variant& variant) {
  config.checkpoint = variant.checkpoint;
  config.tracker = variant.tracker;
  config.undo_log = variant.undo_log;
  config.checkpoint_interval = variant.interval;
  return config;
}

// Returns the last parallel run's report.
Report ExpectRandomModelHolds(const Variant& variant) {
  SCOPED_TRACE(testing::Message() << variant.checkpoint << ' ' << variant.tracker << ' '
                                  << variant.undo_log << ' ' << variant.interval);
  Report last;
  for (std::uint64_t seed = 1; seed <= 2; ++seed) {
    ExpectSequentialResult(
        With(Sequential(5 * seed, seed), variant),
        [&](const Config& config) {
          Outcome outcome = RunUntil<RandomSimulation>(config, 40);
          last = outcome.report;
          return outcome;
        },
        0.5);
  }
  return last;
}

TEST(Modes, IncrementalLogsGiveTheSequentialResult) {
  for (const Variant& variant : {Variant{"chunk", "auto", "auto", 1},
                                 {"page", "mprotect", "auto", 1},
                                 {"page", "uffd", "auto", 1},
                                 {"buddy", "mprotect", "auto", 1},
                                 {"buddy", "uffd", "auto", 2}}) {
    if (!IsOffered(variant.checkpoint) || !IsOffered(variant.tracker)) continue;
    const Report report = ExpectRandomModelHolds(variant);
    EXPECT_GT(report.incremental_checkpoints, 0U);
    EXPECT_EQ(report.EventsIn(CheckpointMode::kFull), 0U);
  }
}

#if defined(__x86_64__)
TEST(Modes, PureScrubbingTakesNoCheckpointAndReplaysNothing) {
  for (const char* log : {"code", "data"}) {
    const Report report = ExpectRandomModelHolds({"undo", "auto", log});
    EXPECT_EQ(report.undo_blocks, report.processed_events);
    EXPECT_EQ(report.checkpoints + report.replayed_events, 0U);
    EXPECT_GT(report.unseen_writes, 0U);
    EXPECT_LT(report.unseen_writes, report.processed_events / 5);
  }
}

TEST(Modes, AMixedIntervalHasCheckpointsAndUndoBlocks) {
  const Report report = ExpectRandomModelHolds({"undo", "auto", "auto", 6});
  EXPECT_GT(report.checkpoints, 0U);
  EXPECT_GT(report.undo_blocks, 0U);
}
#endif

TEST(Modes, RollbacksCrossForcedSwitches) {
  for (const char* tracker : Offered({"mprotect", "uffd"})) {
    const Report report = ExpectRandomModelHolds({"random", tracker});
    EXPECT_GT(report.mode_switches, 100U);
    for (const CheckpointMode mode : kCheckpointModes) {
      EXPECT_EQ(report.EventsIn(mode) > 0, IsOffered(ToString(mode))) << ToString(mode);
    }
  }
}

TEST(Modes, EveryPolicyAndAdaptiveIntervalGivesTheSequentialResult) {
  for (const char* choice : Offered({"auto", "evolve", "full", "chunk", "page", "buddy"})) {
    EXPECT_GT(ExpectRandomModelHolds({choice}).checkpoint_bytes, 0U);
  }
}

// A large table, of which each event writes a stretch that moves slowly.
struct Table {
  Table(Context& sim, std::size_t words, std::size_t written) : cells(words), stretch(written) {
    Hop(sim);
  }

  void ProcessEvent(Context& sim, const Note& note) {
    const auto start = static_cast<std::size_t>(sim.Now() / 100) * 5000;
    for (std::size_t at = 0; at < stretch; ++at) {
      cells[(start + at * 3) % cells.size()] += note.value;
    }
    if (sim.Me() == 0 && sim.Now() > fails_after) throw std::runtime_error("enough");
    Hop(sim);
  }
  std::uint64_t Digest() const { return std::accumulate(cells.begin(), cells.end(), 0ULL, Fold); }

  std::vector<std::uint64_t> cells;
  std::size_t stretch;
  Time fails_after = 1000;
};
using TableSimulation = Simulation<Table, Note>;

TEST(Modes, ALargeStatePaysForWhatItWrites) {
  const Outcome expected = RunUntil<TableSimulation>(Sequential(4), 300, 1 << 18, 2);
  for (const Variant& variant : {Variant{"auto"}, {"undo"}, {"page", "auto", "auto", 1}}) {
    if (!IsOffered(variant.checkpoint)) continue;
    Config config = With(Stressed(Sequential(4), 2, 0.1), variant);
    config.force_rollbacks = 0.005;
    const Outcome actual = RunUntil<TableSimulation>(config, 300, 1 << 18, 2);
    ExpectSameResult(expected, actual);
    EXPECT_LT(actual.report.checkpoint_bytes / actual.report.processed_events, (2U << 20) / 4)
        << variant.checkpoint;
  }
}

TEST(Modes, BuddyPartitionsFollowAMovingPattern) {
  const Outcome expected = RunUntil<TableSimulation>(Sequential(2), 400, 1 << 15, 2000);
  for (const char* tracker : Offered({"mprotect", "uffd"})) {
    Config config = With(Stressed(Sequential(2), 1, 0), {"buddy", tracker, "auto", 1});
    config.force_rollbacks = 0.05;
    const Outcome actual = RunUntil<TableSimulation>(config, 400, 1 << 15, 2000);
    ExpectSameResult(expected, actual);
    EXPECT_GT(actual.report.rollbacks, 0U);
  }
}

TEST(Modes, AFailedEventIsUndoneInEveryMode) {
  for (const CheckpointMode mode : kCheckpointModes) {
    if (!IsOffered(ToString(mode))) continue;
    TableSimulation simulation(With(Stressed(Sequential(2), 2), {ToString(mode)}), 1024, 1);
    Time when = 0;
    try {
      simulation.Run();
    } catch (const ModelError& error) {
      when = error.When();
    }
    EXPECT_EQ(OutcomeOf(simulation, {}).digests,
              RunUntil<TableSimulation>(Sequential(2), when, 1024, 1).digests);
    EXPECT_GT(when, 1000);
  }
}

TEST(Modes, TooManyLpsForTheMappingLimitFallBackWithAWarning) {
  LpId lps = 0;
  std::ifstream("/proc/sys/vm/max_map_count") >> lps;
  lps /= 4;
  // Each table needs a system page to itself, whatever its alignment.
  const std::size_t words = (2 * SystemPageBytes() - kPageBytes) / sizeof(std::uint64_t);
  Config config = With(Stressed(Sequential(lps), 2), {"page", "mprotect", "auto", 1});
  const Outcome actual = RunUntil<TableSimulation>(config, 1.5, words, 1);
  ExpectSameResult(RunUntil<TableSimulation>(Sequential(lps), 1.5, words, 1), actual);
  EXPECT_THAT(actual.report.warnings, testing::ElementsAre(testing::HasSubstr("vm.max_map_count")));
}

}  // namespace
}  // namespace twcore::test
