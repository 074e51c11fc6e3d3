#include <algorithm>
#include <chrono>

#include "support/script.hpp"

namespace twcore::test {
namespace {

TEST(Tally, GivesTheMomentsOfValuesThatAreLargeAndCloseTogether) {
  Tally all;
  std::array<Tally, 4> parts;  // the first and last stay empty
  for (const double value : {4, 7, 13, 16}) {
    all.Add(1e9 + value);
    parts[value < 5 ? 1 : 2].Add(1e9 + value);
  }
  for (std::size_t part = 1; part < parts.size(); ++part) parts[0] += parts[part];
  for (const Tally& tally : {all, parts[0]}) {
    EXPECT_EQ(tally.Count(), 4U);
    EXPECT_EQ(tally.Mean(), 1e9 + 10);
    EXPECT_NEAR(tally.Variance(), 30, 1e-6);
    EXPECT_EQ(tally.Min(), 1e9 + 4);
    EXPECT_EQ(tally.Max(), 1e9 + 16);
  }
  EXPECT_TRUE(std::isnan(Tally().Mean()));
  EXPECT_THROW(all.Add(kNever), std::domain_error);
}

TEST(TimeWeighted, WeighsByTimeAndAddsUpLevels) {
  TimeWeighted queue;
  queue.Set(1, 2);
  queue.Add(3, -1);
  EXPECT_EQ(queue.Mean(5), 6.0 / 5);
  TimeWeighted other;
  other.Set(4, 10);
  other += queue;
  EXPECT_EQ(other.Value(), 11);
  EXPECT_EQ(other.Mean(5), 16.0 / 5);

  queue.Restart(4);
  queue.Set(6, 3);
  EXPECT_EQ((TimeWeighted() += queue).Mean(8), 2);
  EXPECT_THROW(queue.Set(5, 0), std::domain_error);
}

TEST(Histogram, KeepsItsErrorAtAnyScaleAndMergesInAnyOrder) {
  static_assert(Histogram::kRelativeError < 0.01 && std::is_trivially_copyable_v<Histogram>);
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    RandomStream random(seed);
    const double scale = std::pow(10.0, random.Uniform(-250, 250));
    std::vector<double> values(2000);
    Histogram all;
    std::array<Histogram, 3> parts;
    for (double& value : values) {
      value = random.Bernoulli(0.1) ? 0 : scale * std::exp2(random.Uniform(0, 23));
      all.Add(value);
      parts[value < scale * 100 ? 0 : 1 + random.Below(2)].Add(value);
    }
    std::ranges::sort(values);
    std::shuffle(parts.begin(), parts.end(), random);
    (parts[0] += parts[1]) += parts[2];
    for (std::size_t percent = 0; percent <= 100; ++percent) {
      const double exact = values[std::max<std::size_t>(percent * 20, 1) - 1];
      const double share = static_cast<double>(percent) / 100;
      ASSERT_NEAR(all.Quantile(share), exact, exact * Histogram::kRelativeError)
          << seed << ' ' << share;
      ASSERT_EQ(parts[0].Quantile(share), all.Quantile(share));
    }
  }
}

TEST(Histogram, GetsCoarserFarBelowItsRange) {
  BasicHistogram<8, 2> histogram;
  EXPECT_TRUE(std::isnan(histogram.Quantile(0.5)));
  for (const double value : {1, 2, 3, 600, 1000}) histogram.Add(value);
  EXPECT_EQ(histogram.Quantile(0.5), 3);
  for (int power = 11; power < 20; ++power) histogram.Add(std::exp2(power));
  EXPECT_NEAR(std::log2(histogram.Quantile(0.25) / 600), 0, 1);
  for (int power = 20; power < 100; ++power) histogram.Add(std::exp2(power));
  EXPECT_EQ(histogram.Quantile(0.05), 1);
  EXPECT_THROW(histogram.Add(-1), std::domain_error);
  EXPECT_THROW(histogram.Quantile(50), std::domain_error);
}

TEST(Histogram, OutliersDoNotMoveAQuantileNorDoItsBuckets) {
  Histogram histogram;
  for (const double outlier : {1e8, 1e300, 1e-300}) histogram.Add(outlier);
  for (int at = 0; at < 100'000; ++at) histogram.Add(-std::log((at + 0.5) / 100'000));
  EXPECT_NEAR(histogram.Quantile(0.5), std::log(2), 1e-4);
  EXPECT_NEAR(histogram.Quantile(0.01), -std::log(0.99), 1e-4);
  for (int doubling = 0; doubling < 40; ++doubling) histogram += Histogram(histogram);
  histogram.Add(0.7);
  EXPECT_NEAR(histogram.Quantile(0.5), std::log(2), 1e-4);
}

TEST(Histogram, IsExactForSmallWholeNumbers) {
  for (int median = 1; median <= 100; ++median) {
    Histogram histogram;
    for (const int value : {0, 0, median, 101, 1000}) histogram.Add(value);
    EXPECT_EQ(histogram.Quantile(0.5), median);
  }
}

// Reads numbers from a list, whatever their types.
struct ListArchive {
  template <class... Values>
  void operator()(Values&... values) {
    (Take(values), ...);
  }
  template <class Value>
  void Take(Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      value = static_cast<Value>(numbers.at(next++));
    } else if constexpr (std::is_same_v<Value, Tally>) {
      value.serialize(*this);
    }
  }

  std::vector<double> numbers;
  std::size_t next = 0;
};

TEST(Histogram, LoadsTheLayoutOfAnEarlierRelease) {
  // 3, 6, 6, 7 and 12: their tally, the highest bucket, and a ring of four counts.
  ListArchive archive{{5, 6.8, 42.8, 3, 12, 4, 1, 0, 1, 3}};
  BasicHistogram<1, 3> histogram;
  histogram.serialize(archive);
  EXPECT_EQ(archive.next, archive.numbers.size());
  EXPECT_NEAR(histogram.Quantile(0.5), 6, 2);
  EXPECT_LT(histogram.Quantile(0.4), histogram.Quantile(0.8));
}

TEST(ExactTime, TenStepsOfATenthAreOneSecond) {
  using namespace std::chrono_literals;
  using Millis = ExactTime<std::chrono::milliseconds>;
  const Script script{
      [](Context& sim, Scripted&) { sim.ScheduleNewEvent(0, Millis::After(sim, 0.1s), Note{1}); },
      [](Context& sim, Scripted&, const Note& note) {
        EXPECT_EQ(Millis::Now(sim) == 1s, note.value == 10);
        sim.ScheduleNewEvent(0, Millis::After(sim, note.value < 11 ? 0.1s : 9.1e12s),
                             Note{note.value + 1});
      }};
  UnwatchedSimulation simulation(Sequential(1), script);
  EXPECT_EQ(simulation.Run(Millis::Ticks(1s)).committed_events, 9U);
  EXPECT_THAT(MessageOf<ModelError>([&] { simulation.Run(); }),
              testing::ContainsRegex("at time 1100: .*past 2\\^53 ticks"));
}

TEST(ExactTime, RefusesWhatItCannotHold) {
  using namespace std::chrono_literals;
  using Millis = ExactTime<std::chrono::milliseconds>;
  const Snapshot last(0, 1, 0x1p53);
  EXPECT_EQ(Millis::After(last, 0ms), 0x1p53);
  EXPECT_THROW(Millis::After(last, 1ms), std::overflow_error);
  EXPECT_THROW(Millis::Ticks(std::chrono::hours::max()), std::overflow_error);
  EXPECT_THROW(Millis::Ticks(1500us), std::domain_error);
  EXPECT_EQ(Millis::Ticks(3000us), 3);
}

}  // namespace
}  // namespace twcore::test
