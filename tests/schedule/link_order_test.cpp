#include "schedule/link_order.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <csignal>
#include <numeric>

#include <twcore/statistics/random.hpp>

namespace twcore {
namespace {

constexpr std::uint64_t kHeaviestLink = 8;

// A square grid whose LPs are numbered at random, unless `seed` is 0.
detail::PortTable Grid(std::uint32_t side, std::uint64_t seed, Time across = 1, Time down = 1) {
  std::vector<LpId> lps(LpId{side} * side);
  std::iota(lps.begin(), lps.end(), 0);
  if (seed != 0) std::shuffle(lps.begin(), lps.end(), RandomStream(seed));
  detail::Wiring wiring;
  wiring.AddLps(lps.size());
  for (std::size_t at = 0; at < lps.size(); ++at) {
    if (at % side != 0) wiring.Connect(lps[at - 1], lps[at], across);
    if (at >= side) wiring.Connect(lps[at - side], lps[at], down);
  }
  return {wiring, {}};
}

TEST(LinkOrder, CutsFewLinksHoweverTheLpsAreNumbered) {
  // The larger grid is past the size that is partitioned.
  for (const std::uint32_t side : {48, 300}) {
    const detail::PortTable grid = Grid(side, side);
    const std::vector<std::uint32_t> order = OrderByLinks(grid, 4, LpPlacement::kAuto);
    std::vector<std::uint32_t> sorted = order;
    std::ranges::sort(sorted);
    ASSERT_EQ(std::unique(sorted.begin(), sorted.end()) - sorted.begin(), side * side);
    EXPECT_LT(CutWeight(grid, 4, order), (side < 100 ? 4 : 8) * side * kHeaviestLink);
    EXPECT_GT(CutWeight(grid, 4, {}), side * side * kHeaviestLink);
  }
}

TEST(LinkOrder, CutsTheLongLinks) {
  const detail::PortTable grid = Grid(32, 1, 1, 100);
  EXPECT_LT(CutWeight(grid, 2, OrderByLinks(grid, 2, LpPlacement::kAuto)), 32 * kHeaviestLink / 2);
}

TEST(LinkOrder, KeepsTheNumbersWhereTheyAreGoodOrAskedFor) {
  EXPECT_TRUE(OrderByLinks(Grid(32, 0), 2, LpPlacement::kAuto).empty());
  EXPECT_FALSE(OrderByLinks(Grid(32, 0), 2, LpPlacement::kByLinks).empty());
  EXPECT_TRUE(OrderByLinks(Grid(32, 1), 2, LpPlacement::kByNumbers).empty());
  EXPECT_TRUE(OrderByLinks(Grid(32, 1), 1, LpPlacement::kByLinks).empty());
  EXPECT_EQ(OrderByLinks(Grid(2, 1), 64, LpPlacement::kByLinks).size(), 4U);
}

TEST(LinkOrder, PrintsNothingForANetworkWithHubs) {
  for (const LpId hubs : {1, 3}) {
    detail::Wiring wiring;
    wiring.AddLps(1001);
    for (LpId lp = hubs; lp < 900; ++lp) wiring.Connect(lp % hubs, lp, 1);
    const detail::PortTable stars(wiring, {});
    testing::internal::CaptureStdout();
    for (const unsigned workers : {3, 32, 61, 250}) {
      EXPECT_EQ(OrderByLinks(stars, workers, LpPlacement::kByLinks).size(), 1001U);
    }
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  }
}

// NOLINTBEGIN(concurrency-mt-unsafe)
TEST(LinkOrder, LeavesTheHostsGeneratorAndSignalsAlone) {
  struct sigaction own {};
  struct sigaction before {};
  own.sa_sigaction = [](int, siginfo_t*, void*) {};
  own.sa_flags = SA_SIGINFO;
  sigaction(SIGTERM, &own, &before);
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  OrderByLinks(Grid(32, 1), 2, LpPlacement::kByLinks);
  EXPECT_EQ(std::rand(), expected);
  sigaction(SIGTERM, &before, &own);
  EXPECT_NE(own.sa_flags & SA_SIGINFO, 0);
}
// NOLINTEND(concurrency-mt-unsafe)

}  // namespace
}  // namespace twcore
