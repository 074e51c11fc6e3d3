#include "platform/simulated/cores.hpp"

#include "platform/cpus/thread_pool.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

using simulated::Access;
using simulated::Coherence;

simulated::Nanoseconds Stall(Coherence& caches, unsigned core, std::uint64_t line, Access access) {
  const Coherence::LineAccess one{line, access};
  return caches.Apply(core, {&one, 1}, 0);
}

TEST(Coherence, ALineCrossesOnlyAfterAnotherCoreHasUsedIt) {
  Coherence caches;
  Stall(caches, 0, 7, Access::kWrite);
  EXPECT_EQ(Stall(caches, 0, 7, Access::kReadModifyWrite), 0);
  EXPECT_EQ(Stall(caches, 1, 7, Access::kRead), Coherence::kLatency);
  EXPECT_EQ(Stall(caches, 1, 7, Access::kRead), 0);
  EXPECT_EQ(Stall(caches, 0, 7, Access::kRead), 0);
  EXPECT_GT(Stall(caches, 0, 7, Access::kWrite), 0);
  EXPECT_EQ(Stall(caches, 1, 7, Access::kRead), Coherence::kLatency);
  EXPECT_EQ(caches.LinesCrossed(), 4U);
}

TEST(Coherence, CoresQueueForOneCounter) {
  Coherence caches;
  for (unsigned core = 0; core < 128; ++core) {
    EXPECT_EQ(Stall(caches, core, 7, Access::kReadModifyWrite), (core + 1) * Coherence::kLatency);
  }
}

TEST(SimulatedCores, RunSideBySideAndTheOneFurthestBehindGoesNext) {
  const simulated::ScriptedCosts costs(1);
  ThreadPool threads(std::vector<std::vector<unsigned>>(32), 1);
  std::vector<Ticks> turns;
  threads.Run([&](unsigned) {
    for (int turn = 0; turn < 100; ++turn) {
      simulated::Spend(Microseconds(100));
      KeepInStep();
      turns.push_back(ReadTicks());
    }
  });
  EXPECT_NEAR(SecondsOf(ReadTicks()), 0.01, 0.001);
  ASSERT_EQ(turns.size(), 3200U);
  for (std::size_t at = 1; at < turns.size(); ++at) {
    ASSERT_GT(turns[at] + Microseconds(1), turns[at - 1]);
  }
}

TEST(SimulatedCores, RefuseMoreThanThereAre) {
  EXPECT_THAT(MessageOf<Error>(
                  [] { const ThreadPool threads(std::vector<std::vector<unsigned>>(257), 1); }),
              testing::HasSubstr("256 cores can be simulated"));
}

}  // namespace
}  // namespace twcore::test
