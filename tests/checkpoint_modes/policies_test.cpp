#include "checkpoint_modes/autonomic.hpp"
#include "checkpoint_modes/evolution.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

using enum CheckpointMode;
constexpr Modes kAllModes{kFull, kChunk, kPage, kBuddy, kUndo};

// In nanoseconds. Every event writes much of a 1 MiB state.
constexpr Means kHeavyWriter{.event = 2000,
                             .rollback_rate = 0.01F,
                             .state_bytes = 1e6F,
                             .byte = 0.1F,
                             .log = 100,
                             .probes = 3e5F,
                             .undo_write = 6e5F,
                             .undo_run = 6e5F,
                             .first_chunk_bytes = 1e6F,
                             .more_chunk_bytes = 0,
                             .first_pages = 240,
                             .more_pages = 0,
                             .fault = 1e4F,
                             .harvest = 1e4F};

void ExpectOptimal(const Plan& plan, const Means& means) {
  float least = Overhead(Plan::Scrubbing(), means);
  for (std::uint32_t interval = 1; interval < 400; ++interval) {
    for (const CheckpointMode mode : {kFull, kChunk, kPage, kBuddy}) {
      least = std::min(least, Overhead({mode, interval}, means));
    }
    for (std::uint32_t undone = 1; undone <= interval; ++undone) {
      least = std::min(least, Overhead({kUndo, interval, undone}, means));
    }
  }
  EXPECT_LE(Overhead(plan, means), 1.12F * least);
}

TEST(Autonomic, FindsTheCheapestPlanAndFollowsTheMeans) {
  Autonomic policy;
  Means means = kHeavyWriter;
  const auto expect = [&](CheckpointMode mode) {
    const Plan plan = policy.Choose(means, kAllModes, 0);
    EXPECT_STREQ(ToString(plan.mode), ToString(mode));
    ExpectOptimal(plan, means);
  };
  expect(kFull);

  means.event = 1e5F;  // expensive events that write one page over and over
  means.first_pages = 1;
  means.fault = means.harvest = 500;
  expect(kPage);

  means.fault = 1e4F;  // faults get expensive, and the writes are to a few small chunks
  means.probes = 200;
  means.first_chunk_bytes = 200;
  expect(kChunk);

  means.undo_write = means.undo_run = 100;
  expect(kUndo);

  means = kHeavyWriter;
  expect(kFull);
}

TEST(Autonomic, ChoosesAgainOnlyWhenAMeanLeavesItsBand) {
  Autonomic policy;
  Means means = kHeavyWriter;
  const std::uint32_t interval = policy.Choose(means, kAllModes, 0).interval;
  means.event = 2180;
  EXPECT_EQ(policy.Choose(means, kAllModes, 0).interval, interval);
  means.event = 2220;
  EXPECT_LT(policy.Choose(means, kAllModes, 0).interval, interval);
}

TEST(Autonomic, TheMixedIntervalMinimisesEquationOne) {
  Means means = kHeavyWriter;
  means.undo_write = 300;
  means.undo_run = 200;
  const Plan plan = BestPlan(kUndo, means, 40);
  EXPECT_THAT(plan.undone, testing::AllOf(testing::Gt(1U), testing::Lt(40U)));
  for (std::uint32_t undone = 1; undone <= 40; ++undone) {
    EXPECT_LE(Overhead(plan, means), Overhead({kUndo, 40, undone}, means));
  }
}

TEST(Evolution, FindsTheOptimumOfANoisyCostAndFollowsIt) {
  constexpr std::size_t kLps = 64;
  Evolution policy(kLps, {kFull, kChunk}, 1);
  RandomStream noise(2);
  // The two halves of the LPs want different intervals. The best reward is 1.
  const auto settle = [&](CheckpointMode mode, double low, double high, double scale) {
    double reward = 0;
    for (int generation = 0; generation <= 3000; ++generation) {
      double cost = 0;
      for (std::size_t lp = 0; lp < kLps; ++lp) {
        const Plan plan = policy.PlanOf(lp);
        const double ratio = plan.interval / (lp < kLps / 2 ? low : high);
        cost += (ratio + 1 / ratio) / 2 + (plan.mode == mode ? 0 : 1);
      }
      if (generation % 2 == 0) reward = kLps / cost;
      policy.Reward(scale * kLps / cost * noise.Uniform(0.995, 1.005));
    }
    policy.Reward(0);
    return reward;
  };
  EXPECT_GT(settle(kChunk, 2, 30, 1), 0.93);
  EXPECT_GT(settle(kFull, 20, 4, 0.1), 0.93);
}

}  // namespace
}  // namespace twcore::test
