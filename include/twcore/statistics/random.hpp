/// @file
/// Random numbers that roll back with their LP.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace twcore {

/// An LP's random stream (xoroshiro128++), which rolls back with the LP. Get it from
/// Context::Random().
///
/// It is a uniform random bit generator, so the distributions of `<random>` and `std::shuffle` take
/// it. Those differ between standard libraries, so the methods here use none of them.
class RandomStream {
 public:
  /// What operator()() returns.
  using result_type = std::uint64_t;  // NOLINT(readability-identifier-naming)

  /// Each pair of `seed` and `stream` gives a sequence of its own. An LP's stream is made from
  /// Config::seed and the LP's number.
  explicit RandomStream(std::uint64_t seed = 0, std::uint64_t stream = 0);

  /// The least value that operator()() returns.
  static constexpr result_type min() { return 0; }  // NOLINT(readability-identifier-naming)

  /// The greatest value that operator()() returns.
  static constexpr result_type max() {  // NOLINT(readability-identifier-naming)
    return std::numeric_limits<result_type>::max();
  }

  /// The next 64 random bits.
  result_type operator()() {
    const std::uint64_t result = std::rotl(low_ + high_, 17) + low_;
    const std::uint64_t mixed = high_ ^ low_;
    low_ = std::rotl(low_, 49) ^ mixed ^ (mixed << 21);
    high_ = std::rotl(mixed, 28);
    return result;
  }

  /// Uniform in (0, 1): never 0, never 1.
  double Uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

  /// Uniform between `low` and `high`. Rounding may give either end.
  double Uniform(double low, double high) { return low + (high - low) * Uniform(); }

  /// A whole number in [0, `bound`), each as likely.
  /// @throws std::domain_error if `bound` is 0.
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

  /// True with the given chance: never at 0 or less, always at 1 or more.
  bool Bernoulli(double probability) { return Uniform() < probability; }

  /// The gap between arrivals of a Poisson process. It takes the mean, not the rate.
  /// @throws std::domain_error unless `mean` >= 0.
  double Exponential(double mean) {
    if (!(mean >= 0)) Refuse("Exponential needs a mean of 0 or more");
    return -mean * std::log(Uniform());
  }

  /// A whole number from `low` to `high`, both included, each as likely.
  /// @throws std::domain_error if `low` > `high`.
  std::int64_t Between(std::int64_t low, std::int64_t high);

  /// Gaussian, with this mean and standard deviation.
  /// @throws std::domain_error unless `deviation` >= 0.
  double Normal(double mean, double deviation);

  /// `exp(Normal(log_mean, log_deviation))`: the parameters describe the result's logarithm.
  /// @throws std::domain_error unless `log_deviation` >= 0.
  double LogNormal(double log_mean, double log_deviation);

  /// Log-normal with this mean and standard deviation of the result itself, as data give them.
  /// @throws std::domain_error unless both are finite, `mean` > 0 and `deviation` >= 0.
  double LogNormalWithMean(double mean, double deviation);

  /// Between `least` and `most`, with a density that rises straight to `likeliest` and falls again.
  /// @throws std::domain_error unless they are finite, and `least` <= `likeliest` <= `most`.
  double Triangular(double least, double likeliest, double most);

  /// From 0 to 1, with mean `alpha / (alpha + beta)`.
  /// @throws std::domain_error unless both are finite and above 0.
  double Beta(double alpha, double beta);

  /// Gamma-distributed, with mean `shape * scale`. A whole `shape` gives the Erlang distribution.
  /// @throws std::domain_error unless `shape` is finite and above 0, and `scale` >= 0.
  double Gamma(double shape, double scale);

  /// A lifetime that exceeds x with chance `exp(-pow(x / scale, shape))`.
  /// @throws std::domain_error unless `shape` > 0 and `scale` >= 0.
  double Weibull(double shape, double scale);

  /// At least `minimum`, and above x with chance `pow(minimum / x, shape)`.
  /// @throws std::domain_error unless both are above 0.
  double Pareto(double shape, double minimum);

  /// How many arrivals of a Poisson process fall in a span where `mean` are expected.
  /// @throws std::domain_error unless 0 <= `mean` < 2^63.
  std::uint64_t Poisson(double mean);

  /// How many of `trials` independent trials succeed, each with chance `probability`.
  /// @throws std::domain_error unless `probability` is in [0, 1].
  std::uint64_t Binomial(std::uint64_t trials, double probability);

  /// How many trials fail before the first success, so it may be 0.
  /// @throws std::domain_error unless `probability` is in (0, 1].
  std::uint64_t Geometric(double probability);

  /// True if both will give the same numbers from here on.
  bool operator==(const RandomStream&) const = default;

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(low_, high_);
  }

 private:
  [[noreturn]] static void Refuse(const char* rule);

  std::uint64_t low_;
  std::uint64_t high_;
};

}  // namespace twcore
