#include "engine/windows/window_shares.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// The greatest load of a worker over the mean.
double Excess(const WindowShares& shares, const std::vector<double>& loads, unsigned workers) {
  std::vector<double> sums(workers);
  double all = 0;
  for (std::size_t group = 0; group < loads.size(); ++group) {
    sums[shares.Owners()[group]] += loads[group];
    all += loads[group];
  }
  return std::ranges::max(sums) * workers / all;
}

TEST(WindowShares, SpreadAWaveAndAStrideOverAllWorkers) {
  for (const unsigned workers : {2U, 3U, 8U}) {
    const WindowShares shares(std::size_t{96} * workers, workers);
    std::vector<double> wave(shares.Owners().size());
    std::fill_n(wave.begin() + 17, 12 * workers, 1);
    EXPECT_LT(Excess(shares, wave, workers), 1.1);
    std::vector<double> stride(wave.size());
    for (std::size_t group = 0; group < stride.size(); group += workers) stride[group] = 1;
    EXPECT_LT(Excess(shares, stride, workers), 1.2);
  }
}

TEST(WindowShares, MoveGroupsOnlyForALastingExcess) {
  WindowShares shares(256, 4);
  std::vector<double> loads(256, 1);
  EXPECT_FALSE(shares.Rebalance(loads));
  loads[5] = 60;
  EXPECT_GT(Excess(shares, loads, 4), 1.5);
  EXPECT_TRUE(shares.Rebalance(loads));
  EXPECT_LT(Excess(shares, loads, 4), 1.03);
  EXPECT_FALSE(shares.Rebalance(loads));
}

}  // namespace
}  // namespace twcore::test
