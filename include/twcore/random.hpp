#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace twcore {

// An LP's random stream (xoroshiro128++), which rolls back with the LP. It is a uniform random bit
// generator, so <random>'s distributions and std::shuffle take it. A parameter outside its
// distribution's domain throws std::domain_error.
class RandomStream {
 public:
  using result_type = std::uint64_t;  // NOLINT(readability-identifier-naming)

  explicit RandomStream(std::uint64_t seed = 0, std::uint64_t stream = 0);

  static constexpr result_type min() { return 0; }  // NOLINT(readability-identifier-naming)
  static constexpr result_type max() {              // NOLINT(readability-identifier-naming)
    return std::numeric_limits<result_type>::max();
  }

  result_type operator()() {
    const std::uint64_t result = std::rotl(low_ + high_, 17) + low_;
    const std::uint64_t mixed = high_ ^ low_;
    low_ = std::rotl(low_, 49) ^ mixed ^ (mixed << 21);
    high_ = std::rotl(mixed, 28);
    return result;
  }

  // In (0, 1): never 0, never 1.
  double Uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }

  // In [0, bound), with no bias.
  std::uint64_t Below(std::uint64_t bound) {
    __extension__ using Wide = unsigned __int128;
    if (bound == 0) Refuse("Below needs a bound above 0");
    for (;;) {
      const Wide product = static_cast<Wide>((*this)()) * bound;
      const auto fraction = static_cast<std::uint64_t>(product);
      if (fraction >= bound || fraction >= -bound % bound) {
        return static_cast<std::uint64_t>(product >> 64);
      }
    }
  }

  bool Bernoulli(double probability) { return Uniform() < probability; }

  double Exponential(double mean) {
    if (!(mean >= 0)) Refuse("Exponential needs a mean of 0 or more");
    return -mean * std::log(Uniform());
  }

  std::int64_t Between(std::int64_t low, std::int64_t high);  // both ends included
  double Normal(double mean, double deviation);
  double LogNormal(double log_mean, double log_deviation);
  double Gamma(double shape, double scale);
  double Weibull(double shape, double scale);
  double Pareto(double shape, double minimum);
  std::uint64_t Poisson(double mean);
  std::uint64_t Binomial(std::uint64_t trials, double probability);
  std::uint64_t Geometric(double probability);  // failures before the first success

  bool operator==(const RandomStream&) const = default;

 private:
  [[noreturn]] static void Refuse(const char* rule);

  std::uint64_t low_;
  std::uint64_t high_;
};

}  // namespace twcore
