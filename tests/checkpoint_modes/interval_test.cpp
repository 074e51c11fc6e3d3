#include "checkpoint_modes/interval.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

TEST(Interval, MinimisesTheCostOfSavingAndCoasting) {
  for (const float save : {1.0F, 300.0F, 1e5F}) {
    for (const float rate : {1e-3F, 0.3F}) {
      const auto cost = [&](double x) { return save / x + rate * 50 * (x - 1) / 2; };
      double least = cost(1);
      for (int x = 2; x < 10'000; ++x) least = std::min(least, cost(x));
      EXPECT_LE(cost(OptimalInterval(save, 50, rate)), least * 1.02);
    }
  }
}

TEST(Interval, ARateStartsAtItsPriorAndFollowsItsSamples) {
  RollbackRate<1000> rate;
  EXPECT_FLOAT_EQ(rate.Get(0.01F), 0.01F);
  for (const std::uint32_t gap : {5, 50}) {
    for (int i = 0; i < 1000; ++i) {
      rate.AddEvents(gap);
      rate.AddRollback();
    }
    EXPECT_NEAR(rate.Get(0.01F) * static_cast<float>(gap), 1, 0.2);
  }
}

}  // namespace
}  // namespace twcore::test
