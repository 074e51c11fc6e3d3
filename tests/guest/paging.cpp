// Neither data nor a report is lost when the kernel swaps, moves, shares or merges tracked pages.
#include <linux/mempolicy.h>
#include <sys/syscall.h>

#include <array>
#include <atomic>
#include <random>

#include "guest/support.hpp"

namespace twcore::guest {
namespace {

using testing::Contains;
using testing::IsSupersetOf;

constexpr int kCollapse = 25;  // MADV_COLLAPSE, which older C libraries lack
constexpr std::size_t kHugePages = kHugePageBytes / kPageBytes;

class Paging : public GuestTest {
 protected:
  static constexpr std::size_t kCount = 64;

  // Reclaim misses pages that wait in another CPU's batch, so the thread stays on one.
  Paging() {
    MoveTo(0);
    pages.Fill(1);
    Written(tracker, pages.All());
  }

  void SwapOut() const {
    ASSERT_TRUE(Eventually([&] {
      pages.Advise(MADV_PAGEOUT);
      return pages.Swapped() == kCount;
    }));
  }

  void ExpectEverywhere(std::uint64_t value) const {
    for (std::size_t page = 0; page < kCount; ++page) ASSERT_EQ(+pages.Word(page), value);
  }

  KernelModule module;
  TrackingThread tracker{module};
  Pages pages{kCount};
};

TEST_F(Paging, ReportsAWriteWhoseDirtyBitWentWithTheSwappedPage) {
  pages.Word(5) = 2;
  SwapOut();
  EXPECT_EQ(+pages.Word(5), 2);
  EXPECT_THAT(Written(tracker, pages.All()), Contains(5));
  EXPECT_EQ(Written(tracker, pages.All()), PageSet{});
  pages.Word(9) = 2;
  EXPECT_EQ(Written(tracker, pages.All()), PageSet{9});
}

TEST_F(Paging, KeepsHarvestedDataThroughSwap) {
  for (std::uint64_t value = 2; value < 5; ++value) {
    SwapOut();
    ExpectEverywhere(value - 1);
    pages.Fill(value);
    Written(tracker, pages.All());
  }
}

TEST_F(Paging, KeepsHarvestedDataThatWasWrittenAfterALazyFree) {
  pages.Advise(MADV_FREE);
  pages.Fill(2);
  Written(tracker, pages.All());
  pages.Advise(MADV_PAGEOUT);
  ExpectEverywhere(2);
}

TEST_F(Paging, ReportsPagesThatWereDiscardedOrMappedAnew) {
  ASSERT_EQ(madvise(pages.At(3), kPageBytes, MADV_DONTNEED), 0);
  ASSERT_EQ(mmap(pages.At(6), kPageBytes, PROT_READ | PROT_WRITE,
                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0),
            pages.At(6));
  EXPECT_EQ(Written(tracker, pages.All()), (PageSet{3, 6}));
}

TEST_F(Paging, StaysExactAcrossAFork) {
  pages.Word(1) = 2;
  const pid_t child = Spawn([&] {
    EXPECT_EQ(+pages.Word(1), 2);
    pages.Fill(3);
  });
  pages.Word(2) = 2;
  EXPECT_EQ(StatusOf(child), 0);
  EXPECT_EQ(Written(tracker, pages.All()), (PageSet{1, 2}));
  pages.Word(1) = 4;
  EXPECT_EQ(Written(tracker, pages.All()), PageSet{1});
}

TEST_F(Paging, ReportsAWriteToAPageThatMovesToAnotherNode) {
  for (const int node : {1, 0}) {
    pages.Word(4) = 2 + node;
    void* page = pages.At(4);
    int now = -1;
    ASSERT_EQ(syscall(SYS_move_pages, 0, 1, &page, &node, &now, MPOL_MF_MOVE), 0);
    ASSERT_EQ(now, node);
    EXPECT_EQ(Written(tracker, pages.All()), PageSet{4});
    EXPECT_EQ(+pages.Word(4), 2 + node);
  }
}

TEST_F(Paging, ReportsWritesWhileAHugePageFormsAndSplits) {
  const Pages huge(kHugePages);
  huge.Fill(1);
  Written(tracker, huge.All());
  huge.Word(10) = 2;
  huge.Advise(MADV_HUGEPAGE);
  huge.Advise(kCollapse);
  EXPECT_THAT(Written(tracker, {huge.Range(0, 256)}), Contains(10));

  huge.Word(20) = 2;
  huge.Word(300) = 2;
  EXPECT_THAT(Written(tracker, {huge.Range(0, 256)}), Contains(20));
  EXPECT_THAT(Written(tracker, {huge.Range(256, 256)}), Contains(300 - 256));

  huge.Word(30) = 2;
  huge.Advise(MADV_NOHUGEPAGE);
  ASSERT_EQ(madvise(huge.At(511), kPageBytes, MADV_DONTNEED), 0);
  EXPECT_THAT(Written(tracker, huge.All()), Contains(30));
  huge.Word(40) = 2;
  EXPECT_EQ(Written(tracker, huge.All()), PageSet{40});
  EXPECT_EQ(huge.Word(10) + huge.Word(20) + huge.Word(30) + huge.Word(50), 7);
}

TEST_F(Paging, LosesNothingWhileAnotherThreadKeepsReclaiming) {
  const long swapped_before = Statistic("/proc/vmstat", "pswpout");
  const std::jthread reclaimer([&](const std::stop_token& stop) {
    MoveTo(1);
    while (!stop.stop_requested()) pages.Advise(MADV_PAGEOUT);
  });
  std::array<std::uint64_t, kCount> values{};
  values.fill(1);
  std::mt19937 random(2);
  for (int checkpoint = 0; checkpoint < 1000; ++checkpoint) {
    PageSet expected;
    for (int write = 0; write < 4; ++write) {
      const std::size_t page = random() % kCount;
      ASSERT_EQ(+pages.Word(page), values[page]);
      pages.Word(page) = ++values[page];
      expected.insert(page);
    }
    ASSERT_THAT(Written(tracker, pages.All()), IsSupersetOf(expected));
  }
  EXPECT_GT(Statistic("/proc/vmstat", "pswpout"), swapped_before);
}

}  // namespace
}  // namespace twcore::guest
