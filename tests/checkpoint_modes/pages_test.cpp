#include <sys/mman.h>

#include <csignal>
#include <set>

#include "checkpoint_modes/pages/page_watch.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

using Intervals = std::vector<std::vector<std::uint8_t>>;

float CostOf(std::size_t first, std::size_t size, const Intervals& intervals,
             const PageCosts& costs) {
  const std::size_t end = std::min(first + size, intervals[0].size());
  const auto written = std::ranges::count_if(intervals, [&](const auto& dirty) {
    return std::count(dirty.data() + first, dirty.data() + end, 1) != 0;
  });
  return costs.Of(end - first, static_cast<float>(written) / static_cast<float>(intervals.size()));
}

// Tries every way to tile the pages from `first` on with aligned powers of two.
float BruteForce(std::size_t first, const Intervals& intervals, const PageCosts& costs) {
  if (first >= intervals[0].size()) return 0;
  float least = std::numeric_limits<float>::infinity();
  for (std::size_t size = 1; size <= 16 && first % size == 0; size *= 2) {
    least = std::min(
        least, CostOf(first, size, intervals, costs) + BruteForce(first + size, intervals, costs));
  }
  return least;
}

TEST(Buddy, ThePartitionIsTheBruteForceOptimum) {
  RandomStream random(3);
  int merged = 0;
  for (int round = 0; round < 300; ++round) {
    const std::size_t pages = 1 + random.Below(16);
    const PageCosts costs{static_cast<float>(random.Uniform(0, 8)), 1, 0, round % 2 == 0};
    BuddyTree tree(pages);
    Intervals intervals(6, std::vector<std::uint8_t>(pages));
    for (auto& dirty : intervals) {
      for (std::size_t page = 0; page < pages; ++page) {
        dirty[page] = random.Bernoulli(page % 8 < 4 ? 0.7 : 0.1) ? 1 : 0;
      }
      tree.Observe(dirty);
    }
    const std::vector<std::uint8_t> orders = tree.Partition(costs);
    float cost = 0;
    for (std::size_t page = 0; page < pages; page += std::size_t{1} << orders[page]) {
      cost += CostOf(page, std::size_t{1} << orders[page], intervals, costs);
      merged += orders[page] > 0 ? 1 : 0;
    }
    ASSERT_NEAR(cost, BruteForce(0, intervals, costs), 1e-3);
  }
  EXPECT_GT(merged, 50);
}

std::vector<std::unique_ptr<PageTracker>> Trackers() {
  std::vector<std::unique_ptr<PageTracker>> trackers;
  trackers.push_back(MakeMprotectTracker());
  if (IsOffered("uffd")) trackers.push_back(MakeUffdTracker());
  return trackers;
}

struct WatchedPages {
  static constexpr std::size_t kPages = 256;

  explicit WatchedPages(PageTracker& tracker)
      : watch(arena, tracker, {100, 1, 0, tracker.OpensPartitions()}) {}

  // Writes the pages, ends the interval, and returns those reported.
  std::set<std::size_t> Interval(const std::set<std::size_t>& written, bool buddy) {
    for (const std::size_t page : written) {
      static_cast<volatile std::byte*>(block)[page * SystemPageBytes() + 9] = {};
    }
    EXPECT_TRUE(watch.Harvest(buddy));
    std::set<std::size_t> dirty;
    watch.ForEachDirtyRange([&](const std::byte* start, std::size_t bytes) {
      for (std::size_t at = 0; at < bytes; at += SystemPageBytes()) {
        dirty.insert(static_cast<std::size_t>(start + at - block) / SystemPageBytes());
      }
    });
    return dirty;
  }

  static AreaSource& SmallPages(AreaSource& source) {
    source.UseSmallPages();
    return source;
  }

  AreaSource source;
  Arena arena;
  std::byte* block =
      static_cast<std::byte*>(arena.Allocate(kPages * SystemPageBytes(), 1, SmallPages(source)));
  PageWatch watch;
};

TEST(PageWatch, TheDirtySetIsExactlyTheWrittenSet) {
  RandomStream random(4);
  for (const auto& tracker : Trackers()) {
    WatchedPages pages(*tracker);
    EXPECT_EQ(pages.Interval({}, false).size(), WatchedPages::kPages);
    for (int round = 0; round < 20; ++round) {
      std::set<std::size_t> written;
      for (auto count = random.Below(200); count > 0; --count) {
        written.insert(random.Below(WatchedPages::kPages));
      }
      ASSERT_EQ(pages.Interval(written, false), written);
    }
  }
}

TEST(PageWatch, BuddyMergesWhatIsWrittenTogetherAndLearnsAgain) {
  for (const auto& tracker : Trackers()) {
    WatchedPages pages(*tracker);
    for (const std::size_t first : {8, 32}) {
      const std::set<std::size_t> together{first, first + 1, first + 2, first + 3};
      for (int round = 0; round < 80; ++round) pages.Interval(together, true);
      EXPECT_EQ(pages.Interval({first}, true), together);
    }
  }
}

// With system pages larger than the allocator's, neither end of the block is on a page boundary.
TEST(PageWatch, ReportsEveryWriteOfAnLpAndNothingOfItsNeighbours) {
  for (const auto& tracker : Trackers()) {
    AreaSource source;
    source.UseSmallPages();
    std::array<Arena, 3> arenas;
    const std::size_t bytes = 4 * SystemPageBytes();
    auto* before = static_cast<std::byte*>(arenas[0].Allocate(kPageBytes, 1, source));
    auto* block = static_cast<std::byte*>(arenas[1].Allocate(bytes, 1, source));
    auto* after = static_cast<std::byte*>(arenas[2].Allocate(kPageBytes, 1, source));
    ASSERT_EQ(before + kPageBytes, block);
    ASSERT_EQ(block + bytes, after);
    PageWatch watch(arenas[1], *tracker, {});
    ASSERT_TRUE(watch.Harvest(false));
    for (std::byte* written = block; written != after; written += kPageBytes) {
      for (volatile std::byte* at : {before, written, after}) *at = {};
      ASSERT_TRUE(watch.Harvest(false));
      int reports = 0;
      std::size_t reported_bytes = 0;
      watch.ForEachDirtyRange([&](const std::byte* start, std::size_t size) {
        EXPECT_TRUE(start >= block && start + size <= after);
        reports += start <= written && written < start + size ? 1 : 0;
        reported_bytes += size;
      });
      EXPECT_EQ(reports, 1);
      EXPECT_LE(reported_bytes, 2 * SystemPageBytes());
    }
  }
}

volatile std::sig_atomic_t host_faults = 0;

TEST(PageWatch, OtherFaultsReachTheHostsHandlerWhichIsPutBack) {
  host_faults = 0;
  struct sigaction host {};
  struct sigaction before {};
  host.sa_flags = SA_SIGINFO;
  host.sa_sigaction = [](int, siginfo_t* info, void*) {
    host_faults = host_faults + 1;
    mprotect(info->si_addr, SystemPageBytes(), PROT_READ | PROT_WRITE);
  };
  sigaction(SIGSEGV, &host, &before);
  {
    const auto tracker = MakeMprotectTracker();
    const Mapping guarded(SystemPageBytes());
    mprotect(guarded.Data(), SystemPageBytes(), PROT_READ);
    *static_cast<volatile std::byte*>(guarded.Data()) = {};
  }
  struct sigaction after {};
  sigaction(SIGSEGV, &before, &after);
  EXPECT_EQ(host_faults, 1);
  EXPECT_EQ(after.sa_sigaction, host.sa_sigaction);
}

}  // namespace
}  // namespace twcore::test
