#include "commit/snapshot_schedule.hpp"

#include "events/event.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

TEST(SnapshotSchedule, StartsAfreshFromAMarkThatTheCountHasSet) {
  SnapshotSchedule schedule(1024, kNever, 0, 1.7e9, 0);
  EXPECT_EQ(schedule.NextMark(), 0x1p31);
  EXPECT_EQ(schedule.MostEvents(), (64 * 1024 + 65536) * 9 / 8);
  EXPECT_TRUE(schedule.Pass(schedule.MostEvents(), 1.7e9 + 144, 1.7e9 + 144.5));
  EXPECT_EQ(schedule.NextMark(), 1.7e9 + 160);
}

TEST(SnapshotSchedule, APeriodIgnoresTheCount) {
  const SnapshotSchedule schedule(4, 2.5, 6, 100, 0);
  EXPECT_EQ(schedule.NextMark(), 7.5);
  EXPECT_EQ(schedule.MostEvents(), ~std::uint64_t{0});
}

}  // namespace
}  // namespace twcore::test
