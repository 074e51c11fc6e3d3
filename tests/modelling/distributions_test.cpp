#include "support/oracle.hpp"

namespace twcore::test::distributions {
namespace {

constexpr int kDraws = 100'000;

// To within four standard errors.
void ExpectCount(double count, double chance) {
  EXPECT_NEAR(count, kDraws * chance, 4 * std::sqrt(kDraws * chance * (1 - chance)));
}

TEST(WeightedChoice, FollowsItsWeightsAndNeverDrawsOneOfZero) {
  RandomStream random(1);
  for (const std::vector<double>& weights :
       {std::vector<double>{0, 3, 0.5, 0, 6, 0.5}, {10}, {5e307, 0, 5e307, 1.5e308, 0}}) {
    const WeightedChoice choice(weights);
    std::vector<double> counts(weights.size());
    for (int draw = 0; draw < kDraws; ++draw) ++counts.at(choice.Draw(random));
    double total = 0;
    for (const double weight : weights) total += weight / 8;
    for (std::size_t at = 0; at < weights.size(); ++at) {
      ExpectCount(counts[at], weights[at] / 8 / total);
    }
  }
  for (const std::vector<double>& bad : {std::vector<double>{}, {0, 0}, {1, -1}, {1, kNever}}) {
    EXPECT_THROW(WeightedChoice{bad}, std::domain_error);
  }
}

TEST(Empirical, DrawsTheObservationsOrWhatLiesBetween) {
  RandomStream random(2);
  const Empirical empirical({10, 1, 2});
  double tens = 0;
  double below_six = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    tens += empirical.Draw(random) == 10 ? 1 : 0;
    below_six += empirical.DrawInterpolated(random) < 6 ? 1 : 0;
  }
  ExpectCount(tens, 1.0 / 3);
  ExpectCount(below_six, 0.75);
  EXPECT_EQ(Empirical({4}).DrawInterpolated(random), 4);
  EXPECT_THROW(Empirical(std::vector<double>{}), std::domain_error);
}

TEST(ArrivalRates, GiveEachStretchItsRateInEveryPeriod) {
  constexpr double kDays = 2000;
  RandomStream random(3);
  const ArrivalRates rates({6, 12, 20}, {2, 0, 0.1}, 24);
  std::array<double, 24> counts{};
  for (Time now = 0; (now = rates.Next(now, random)) < 24 * kDays;) {
    ++counts.at(static_cast<std::size_t>(std::fmod(now, 24)));
  }
  for (std::size_t hour = 0; hour < 24; ++hour) {
    const double expected = kDays * (hour < 6 || hour >= 20 ? 0.1 : hour < 12 ? 2 : 0);
    EXPECT_NEAR(counts[hour], expected, 4 * std::sqrt(expected)) << hour;
  }
}

TEST(ArrivalRates, HandleRareArrivalsAndTablesThatEnd) {
  RandomStream random(4);
  Tally gaps;
  const ArrivalRates rare({0, 1}, {1e-9, 0}, 2);
  for (int draw = 0; draw < 10'000; ++draw) gaps.Add(rare.Next(0.5, random));
  EXPECT_NEAR(gaps.Mean() / 2e9, 1, 0.04);
  const ArrivalRates once({5, 6}, {1000, 0});
  EXPECT_NEAR(once.Next(0, random), 5.01, 0.01);
  EXPECT_EQ(once.Next(6, random), kNever);
  EXPECT_NEAR(ArrivalRates({5}, {1000}).Next(1e6, random), 1e6 + 0.01, 0.01);
  EXPECT_EQ(ArrivalRates({0}, {0}, 24).Next(0, random), kNever);
  EXPECT_THROW(ArrivalRates({0, 24}, {1, 1}, 24), std::domain_error);
  EXPECT_THROW(ArrivalRates({3, 3}, {1, 1}), std::domain_error);
  EXPECT_THROW(ArrivalRates({0}, {1, 1}), std::domain_error);
}

}  // namespace
}  // namespace twcore::test::distributions
