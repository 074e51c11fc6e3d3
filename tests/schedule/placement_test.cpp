#include "schedule/placement.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

TEST(Placement, NeighboursComeInOrderOfSharedCaches) {
  const std::vector<unsigned> cpus{0, 1, 2, 3, 4, 5, 6, 7};
  const Placement placement = PlaceWorkers(8, cpus, Machine("pack:2 l3:1 l2:2 core:2 pu:1"));
  EXPECT_THAT(placement.neighbours[3], testing::ElementsAre(2, 0, 1, 4, 5, 6, 7));
  EXPECT_THAT(placement.cpus[3], testing::ElementsAre(3));
}

TEST(Placement, KeepsToTheAllowedCpusAndLeavesASmallRunUnbound) {
  const std::vector<unsigned> cpus{2, 5};
  const Machine machine("pu:8");
  EXPECT_THAT(PlaceWorkers(1, cpus, machine).cpus[0], testing::IsEmpty());
  const Placement crowded = PlaceWorkers(3, cpus, machine);
  EXPECT_EQ(crowded.threads_per_cpu, 2U);
  EXPECT_EQ(crowded.cpus, (std::vector<std::vector<unsigned>>{{2}, {5}, {2}}));
}

TEST(Placement, BindsNoWorkerToCpusThatAreSharedOrOverTheQuota) {
  const std::vector<unsigned> cpus{0, 1, 2, 3};
  const Machine machine("pu:4");
  const Placement own = PlaceWorkers(4, cpus, machine, 1, 4.0);
  EXPECT_THAT(own.cpus, testing::Each(testing::SizeIs(1)));
  EXPECT_FALSE(own.is_under_quota);

  const Placement rationed = PlaceWorkers(4, cpus, machine, 1, 1.5);
  EXPECT_THAT(rationed.cpus, testing::Each(testing::IsEmpty()));
  EXPECT_TRUE(rationed.is_under_quota);
  EXPECT_EQ(rationed.threads_per_cpu, 2U);

  const Placement shared = PlaceWorkers(4, cpus, machine, 3, kNever);
  EXPECT_THAT(shared.cpus, testing::Each(testing::IsEmpty()));
  EXPECT_EQ(shared.threads_per_cpu, 3U);
}

}  // namespace
}  // namespace twcore::test
