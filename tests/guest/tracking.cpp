// The reported pages are exactly the written ones, wherever threads and LPs go.
#include <fcntl.h>

#include <array>
#include <atomic>
#include <random>

#include "guest/support.hpp"

namespace twcore::guest {
namespace {

class Tracking : public GuestTest {
 protected:
  KernelModule module;
  TrackingThread tracker{module};
};

TEST_F(Tracking, ReportsAWriteOnce) {
  const Pages pages(8);
  pages.Fill(1);
  Written(tracker, pages.All());
  for (int repeat = 0; repeat < 3; ++repeat) {
    pages.Word(2) = pages.Word(3);
    EXPECT_EQ(Written(tracker, pages.All()), PageSet{2});
    EXPECT_EQ(Written(tracker, pages.All()), PageSet{});
  }
}

TEST_F(Tracking, IsExactForPagesThatAreNotYetPresent) {
  const Pages pages(1500);
  Written(tracker, pages.All());
  EXPECT_EQ(Written(tracker, pages.All()), PageSet{});
  pages.Word(1400) = pages.Word(7) + 1;
  EXPECT_EQ(Written(tracker, pages.All()), PageSet{1400});
  pages.Word(7) = 1;
  EXPECT_EQ(Written(tracker, pages.All()), PageSet{7});
}

TEST_F(Tracking, SeesWhatASystemCallWrites) {
  const Pages pages(4);
  pages.Fill(1);
  Written(tracker, pages.All());
  const int zero = open("/dev/zero", O_RDONLY);
  EXPECT_EQ(read(zero, pages.At(2) - 1, 2), 2);
  close(zero);
  EXPECT_EQ(Written(tracker, pages.All()), (PageSet{1, 2}));
}

TEST_F(Tracking, PacksHundredsOfRangesInTheOrderGiven) {
  const Pages pages(9000);
  std::mt19937 random(1);
  std::vector<PageRange> ranges{pages.Range(4000, 5000), pages.Range(0, 0)};
  for (std::size_t first = 3990; first > 0; first -= 10) {
    ranges.push_back(pages.Range(first, random() % 10));
  }
  Written(tracker, ranges);
  for (int repeat = 0; repeat < 4; ++repeat) {
    PageSet expected;
    std::size_t bit = 0;
    for (const PageRange& range : ranges) {
      const std::size_t first = (AddressOf(range.start) - AddressOf(pages.At(0))) / kPageBytes;
      for (std::size_t page = 0; page < range.bytes / kPageBytes; ++page, ++bit) {
        if (random() % 8 != 0) continue;
        pages.Word(first + page) = 1;
        expected.insert(bit);
      }
    }
    EXPECT_EQ(Written(tracker, ranges), expected);
  }
}

TEST_F(Tracking, LeavesOtherPagesAlone) {
  const Pages pages(4);
  Written(tracker, pages.All());
  pages.Fill(1);
  EXPECT_EQ(Written(tracker, {pages.Range(1, 2)}), (PageSet{0, 1}));
  EXPECT_EQ(Written(tracker, pages.All()), (PageSet{0, 3}));
}

TEST_F(Tracking, FollowsAThreadBackToACpuThatCachedThePageAsDirty) {
  const Pages pages(1);
  for (int repeat = 0; repeat < 20; ++repeat) {
    MoveTo(1);
    pages.Word(0) = 1;
    MoveTo(2);
    ASSERT_EQ(Written(tracker, pages.All()), PageSet{0});
  }
}

TEST_F(Tracking, FollowsAnLpBackToAThreadThatCachedThePageAsDirty) {
  constexpr int kTurns = 40;
  const Pages pages(1);
  std::atomic<int> turn = 0;
  MoveTo(1);
  const std::jthread writer([&] {
    MoveTo(2);
    const TrackingThread own(module);
    for (int mine = 0; mine < kTurns; mine += 2) {
      while (turn != mine) continue;
      own.Adopt();
      pages.Word(0) = 1;
      ++turn;
    }
  });
  for (int mine = 1; mine < kTurns; mine += 2) {
    while (turn != mine) continue;
    tracker.Adopt();
    EXPECT_EQ(Written(tracker, pages.All()), PageSet{0});
    ++turn;
  }
}

struct Lp {
  static constexpr std::size_t kPages = 96;

  Pages pages{kPages};
  PageSet expected;
  std::atomic_flag held;
};

void RunRandomEvents(const KernelModule& module, std::span<Lp> lps, unsigned seed) {
  const TrackingThread tracker(module);
  std::mt19937 random(seed);
  for (int visit = 0; visit < 300; ++visit) {
    Lp& lp = lps[random() % lps.size()];
    if (lp.held.test_and_set()) continue;
    tracker.Adopt();
    for (int event = 0; event < 4; ++event) {
      if (random() % 8 == 0) MoveTo(random() % CpuCount());
      for (auto writes = random() % (event == 0 ? 80 : 6); writes > 0; --writes) {
        const std::size_t page = random() % Lp::kPages;
        lp.pages.Word(page) = lp.pages.Word(random() % Lp::kPages) + 1;
        lp.expected.insert(page);
      }
      if (random() % 2 == 0) continue;
      ASSERT_EQ(Written(tracker, lp.pages.All()), lp.expected) << "seed " << seed;
      lp.expected.clear();
    }
    lp.held.clear();
  }
}

TEST_F(Tracking, IsExactForRandomWritesWhileThreadsAndLpsMove) {
  std::array<Lp, 8> lps;
  for (Lp& lp : lps) Written(tracker, lp.pages.All());
  std::vector<std::jthread> workers;
  for (unsigned seed = 1; seed <= 5; ++seed) {
    workers.emplace_back([&, seed] { RunRandomEvents(module, lps, seed); });
  }
}

TEST_F(Tracking, KeepsSessionsOfOneProcessApart) {
  const Pages pages(2);
  Written(tracker, {pages.Range(0, 1)});
  {
    const KernelModule other_module;
    const TrackingThread other(other_module);
    Written(other, {pages.Range(1, 1)});
    pages.Fill(1);
    EXPECT_EQ(Written(other, {pages.Range(1, 1)}), PageSet{0});
    EXPECT_EQ(Written(other, {pages.Range(1, 1)}), PageSet{});
  }
  EXPECT_EQ(Written(tracker, {pages.Range(0, 1)}), PageSet{0});
  EXPECT_EQ(Written(tracker, {pages.Range(0, 1)}), PageSet{});
}

}  // namespace
}  // namespace twcore::guest
