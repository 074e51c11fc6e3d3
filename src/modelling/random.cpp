// The distributions are written out, not taken from <random>, whose results differ between
// standard libraries and whose Poisson and binomial write libm's global `signgam`.
#include <twcore/statistics/random.hpp>

#include <algorithm>
#include <numbers>
#include <stdexcept>

#include <twcore/detail/hash.hpp>

namespace twcore {
namespace {

constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;
constexpr double kLargestCount = 0x1p63;

using detail::Mix;

}  // namespace

// Three Feistel steps: each (seed, stream) gets a state of its own.
RandomStream::RandomStream(std::uint64_t seed, std::uint64_t stream)
    : low_(seed), high_(stream ^ Mix(seed + kGolden)) {
  low_ ^= Mix(high_ + kGolden);
  high_ ^= Mix(low_ + kGolden);
  if ((low_ | high_) == 0) low_ = kGolden;
}

void RandomStream::Refuse(const char* rule) { throw std::domain_error(rule); }

std::int64_t RandomStream::Between(std::int64_t low, std::int64_t high) {
  if (low > high) Refuse("Between needs low <= high");
  const std::uint64_t count =
      static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low) + 1;
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(low) +
                                   (count == 0 ? (*this)() : Below(count)));
}

double RandomStream::Normal(double mean, double deviation) {
  if (!(deviation >= 0)) Refuse("Normal needs a deviation of 0 or more");
  const double radius = std::sqrt(Exponential(2));
  return mean + deviation * radius * std::cos(2 * std::numbers::pi * Uniform());
}

double RandomStream::LogNormal(double log_mean, double log_deviation) {
  return std::exp(Normal(log_mean, log_deviation));
}

double RandomStream::LogNormalWithMean(double mean, double deviation) {
  if (!(mean > 0 && std::isfinite(mean) && deviation >= 0 && std::isfinite(deviation))) {
    Refuse("LogNormalWithMean needs a finite mean above 0 and a finite deviation of 0 or more");
  }
  const double log_variance = std::log1p((deviation / mean) * (deviation / mean));
  return mean * LogNormal(-log_variance / 2, std::sqrt(log_variance));
}

double RandomStream::Triangular(double least, double likeliest, double most) {
  const double width = most - least;
  if (!(least <= likeliest && likeliest <= most && std::isfinite(width))) {
    Refuse("Triangular needs finite values in the order least, likeliest, most");
  }
  const double chance = Uniform();
  if (width == 0) return least;
  const double rising = (likeliest - least) / width;
  const double share =
      chance < rising ? std::sqrt(chance * rising) : 1 - std::sqrt((1 - chance) * (1 - rising));
  return std::min(least + share * width, most);
}

// The first's share of two gamma variates. Those of small shapes would underflow, but for their
// logarithms.
double RandomStream::Beta(double alpha, double beta) {
  if (!(alpha > 0 && beta > 0 && std::isfinite(alpha) && std::isfinite(beta))) {
    Refuse("Beta needs two finite shapes above 0");
  }
  const auto log_gamma = [this](double shape) {
    const double fall = shape < 1 ? Exponential(1 / shape) : 0;
    return std::log(Gamma(shape < 1 ? shape + 1 : shape, 1)) - fall;
  };
  const double first = log_gamma(alpha);
  return 1 / (1 + std::exp(log_gamma(beta) - first));
}

// Marsaglia and Tsang's method.
double RandomStream::Gamma(double shape, double scale) {
  if (!(shape > 0 && std::isfinite(shape) && scale >= 0)) {
    Refuse("Gamma needs a finite shape above 0 and a scale of 0 or more");
  }
  if (shape < 1) {
    scale *= std::pow(Uniform(), 1 / shape);
    shape += 1;
  }
  const double d = shape - 1.0 / 3;
  for (;;) {
    const double x = Normal(0, 1);
    const double root = 1 + x / std::sqrt(9 * d);
    const double v = root * root * root;
    if (v > 0 && std::log(Uniform()) < x * x / 2 + d * (1 - v + std::log(v))) return d * v * scale;
  }
}

double RandomStream::Weibull(double shape, double scale) {
  if (!(shape > 0 && scale >= 0)) Refuse("Weibull needs a shape above 0 and a scale of 0 or more");
  return scale * std::pow(Exponential(1), 1 / shape);
}

double RandomStream::Pareto(double shape, double minimum) {
  if (!(shape > 0 && minimum > 0)) Refuse("Pareto needs a shape and a minimum above 0");
  return minimum * std::exp(Exponential(1 / shape));
}

// Counts the arrivals of a unit-rate process up to time `mean`. For a large mean it skips most of
// them, by drawing the time of the n-th arrival from a gamma distribution.
std::uint64_t RandomStream::Poisson(double mean) {
  if (!(mean >= 0 && mean < kLargestCount)) Refuse("Poisson needs a mean from 0 to 2^63");
  std::uint64_t count = 0;
  while (mean > 16) {
    const auto leap = static_cast<std::uint64_t>(mean * 7 / 8);
    const double arrival = Gamma(static_cast<double>(leap), 1);
    if (arrival >= mean) return count + Binomial(leap - 1, mean / arrival);
    count += leap;
    mean -= arrival;
  }
  const double floor = std::exp(-mean);
  for (double product = Uniform(); product > floor; product *= Uniform()) ++count;
  return count;
}

// Counts how many of `trials` uniform numbers lie below `probability`. Drawing their median, from a
// beta distribution, settles half of them at a time.
std::uint64_t RandomStream::Binomial(std::uint64_t trials, double probability) {
  if (!(probability >= 0 && probability <= 1)) Refuse("Binomial needs a probability from 0 to 1");
  std::uint64_t count = 0;
  while (trials > 32) {
    const std::uint64_t rank = trials / 2 + 1;
    const double below = Gamma(static_cast<double>(rank), 1);
    const double middle = below / (below + Gamma(static_cast<double>(trials - rank + 1), 1));
    if (middle >= probability) {
      trials = rank - 1;
      probability /= middle;
    } else {
      count += rank;
      trials -= rank;
      probability = (probability - middle) / (1 - middle);
    }
  }
  for (; trials > 0; --trials) count += Bernoulli(probability) ? 1 : 0;
  return count;
}

std::uint64_t RandomStream::Geometric(double probability) {
  if (!(probability > 0 && probability <= 1)) Refuse("Geometric needs a probability in (0, 1]");
  const double failures = std::log(Uniform()) / std::log1p(-probability);
  return static_cast<std::uint64_t>(std::fmin(failures, kLargestCount));
}

}  // namespace twcore
