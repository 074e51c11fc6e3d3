#include <functional>
#include <numbers>
#include <random>

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

static_assert(std::uniform_random_bit_generator<RandomStream>);

template <class Draw>
void ExpectMoments(const char* name, double mean, double variance, Draw draw) {
  constexpr int kDraws = 100'000;
  RandomStream random(5);
  double sum = 0;
  double squares = 0;
  for (int i = 0; i < kDraws; ++i) {
    const double deviation = static_cast<double>(draw(random)) - mean;
    sum += deviation;
    squares += deviation * deviation;
  }
  EXPECT_NEAR(sum / kDraws, 0, 4 * std::sqrt(variance / kDraws)) << name;
  EXPECT_NEAR(squares / kDraws / variance, 1, 0.06) << name;
}

TEST(Random, DistributionsHaveTheirMeanAndVariance) {
  using R = RandomStream&;
  ExpectMoments("uniform", 3, 4.0 / 12, [](R r) { return r.Uniform(2, 4); });
  ExpectMoments("triangular", 1, 0.065, [](R r) { return r.Triangular(0.5, 0.8, 1.7); });
  ExpectMoments("falling", 1, 0.5, [](R r) { return r.Triangular(0, 0, 3); });
  ExpectMoments("log-normal by mean", 8, 9, [](R r) { return r.LogNormalWithMean(8, 3); });
  ExpectMoments("beta", 0.25, 0.1875 / 9, [](R r) { return r.Beta(2, 6); });
  ExpectMoments("tiny beta", 0.25, 0.1875, [](R r) { return r.Beta(1e-4, 3e-4); });
  ExpectMoments("below", 4.5, 99.0 / 12, [](R r) { return r.Below(10); });
  ExpectMoments("between", 0, 2, [](R r) { return r.Between(-2, 2); });
  ExpectMoments("bernoulli", 0.3, 0.21, [](R r) { return r.Bernoulli(0.3); });
  ExpectMoments("exponential", 2, 4, [](R r) { return r.Exponential(2); });
  ExpectMoments("normal", 1, 9, [](R r) { return r.Normal(1, 3); });
  ExpectMoments("lognormal", std::exp(0.125), std::exp(0.5) - std::exp(0.25),
                [](R r) { return r.LogNormal(0, 0.5); });
  ExpectMoments("gamma", 6, 12, [](R r) { return r.Gamma(3, 2); });
  ExpectMoments("small gamma", 1, 2, [](R r) { return r.Gamma(0.5, 2); });
  ExpectMoments("weibull", std::sqrt(std::numbers::pi), 4 - std::numbers::pi,
                [](R r) { return r.Weibull(2, 2); });
  ExpectMoments("pareto", 10.0 / 9, 10.0 / 648, [](R r) { return r.Pareto(10, 1); });
  ExpectMoments("poisson", 3, 3, [](R r) { return r.Poisson(3); });
  ExpectMoments("large poisson", 500, 500, [](R r) { return r.Poisson(500); });
  ExpectMoments("binomial", 300, 210, [](R r) { return r.Binomial(1000, 0.3); });
  ExpectMoments("geometric", 3, 12, [](R r) { return r.Geometric(0.25); });
  ExpectMoments("<random>", 5, 10, [](R r) { return std::chi_squared_distribution(5.0)(r); });
}

TEST(Random, SeedAndStreamAreNotInterchangeable) {
  EXPECT_EQ(RandomStream(1, 2), RandomStream(1, 2));
  EXPECT_NE(RandomStream(1, 2)(), RandomStream(2, 1)());
}

TEST(Random, RefusesParametersOutsideTheDomain) {
  RandomStream random;
  EXPECT_THROW(random.Exponential(-1), std::domain_error);
  EXPECT_THROW(random.Gamma(std::nan(""), 1), std::domain_error);
  EXPECT_THROW(random.Poisson(kNever), std::domain_error);
  EXPECT_THROW(random.Between(1, 0), std::domain_error);
}

}  // namespace
}  // namespace twcore::test
