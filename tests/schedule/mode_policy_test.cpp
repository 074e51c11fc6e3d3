#include "schedule/mode_policy.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// The gains are over Time Warp.
struct ModeLoad {
  double in_order_gain;
  double pending = 1000;
  double event_seconds = 1e-7;  // under Time Warp
  double lost = 0.1;
  double window_events = 0;
  double windows_gain = 0;
  double windows_lost = 0.1;
};

// The share of `steps` of 0.1 ms that it spends in `mode`.
double ShareIn(EngineMode mode, ModePolicy& policy, double workers, const ModeLoad& load,
               int steps) {
  int inside = 0;
  policy.SetLookahead(load.window_events);  // there is one event in a unit of time
  for (int count = 0; count < steps; ++count) {
    ModePolicy::Step step{.seconds = 1e-4,
                          .events = 1e-4 * workers * (1 - load.lost) / load.event_seconds,
                          .pending = load.pending,
                          .switch_seconds = 1e-4};
    if (policy.Current() == EngineMode::kInOrder) {
      step.events *= load.in_order_gain;
    } else if (policy.Current() == EngineMode::kSafeWindows) {
      step.events *= load.windows_gain;
      step.windows = step.events / load.window_events;
      step.lost_seconds = 1e-4 * workers * load.windows_lost;
    } else {
      step.span = step.processed = step.events;
      step.lost_seconds = 1e-4 * workers * load.lost;
    }
    inside += policy.Current() == mode ? 1 : 0;
    policy.Observe(step);
  }
  return static_cast<double>(inside) / steps;
}

TEST(ModePolicy, SpendsNearlyAllItsTimeOnTheFasterAndFollowsIt) {
  ModePolicy policy(2);
  for (const double gain : {2.0, 0.5, 3.0}) {
    EXPECT_NEAR(ShareIn(EngineMode::kInOrder, policy, 2, {gain}, 600'000), gain > 1 ? 1 : 0, 0.08);
  }
}

TEST(ModePolicy, DecidesWithinAShortRun) {
  ModePolicy policy(2);
  EXPECT_GT(ShareIn(EngineMode::kInOrder, policy, 2, {.in_order_gain = 2, .lost = 0.5}, 1000),
            0.94);
}

TEST(ModePolicy, FollowsABurstAndALullAtOnce) {
  ModePolicy policy(2);
  const ModeLoad lull{.in_order_gain = 4, .pending = 2, .lost = 0.6};
  const ModeLoad burst{.in_order_gain = 0.5, .pending = 5000};
  for (int cycle = 0; cycle < 3; ++cycle) {
    EXPECT_GT(ShareIn(EngineMode::kInOrder, policy, 2, lull, 10'000), 0.95);
    EXPECT_LT(ShareIn(EngineMode::kInOrder, policy, 2, burst, 500), 0.1);
  }
}

TEST(ModePolicy, NeverStopsWorkersThatAreClearlyWorthMoreThanOne) {
  ModePolicy many(128);
  EXPECT_EQ(
      ShareIn(EngineMode::kInOrder, many, 128, {.in_order_gain = 0.02, .lost = 0.25}, 100'000), 0);
  ModePolicy two(2);
  EXPECT_EQ(
      ShareIn(EngineMode::kInOrder, two, 2, {.in_order_gain = 0.6, .event_seconds = 2e-6}, 100'000),
      0);
}

TEST(ModePolicy, LeavesBusyWorkersWithManyPendingEventsIfOneIsFaster) {
  ModePolicy policy(2);
  const ModeLoad load{.in_order_gain = 1.5, .pending = 3200, .lost = 0.17};
  EXPECT_GT(ShareIn(EngineMode::kInOrder, policy, 2, load, 10'000), 0.9);
}

TEST(ModePolicy, TakesLargeWindowsAtOnceAndKeepsThem) {
  ModePolicy policy(2);
  const ModeLoad load{
      .in_order_gain = 0.7, .pending = 5000, .window_events = 5000, .windows_gain = 2};
  EXPECT_GT(ShareIn(EngineMode::kSafeWindows, policy, 2, load, 100), 0.9);
  EXPECT_EQ(ShareIn(EngineMode::kSafeWindows, policy, 2, load, 100'000), 1);
}

TEST(ModePolicy, NeverTriesWindowsThatWouldHoldFewEvents) {
  ModePolicy policy(2);
  EXPECT_EQ(ShareIn(EngineMode::kSafeWindows, policy, 2, {.in_order_gain = 0.5, .window_events = 9},
                    100'000),
            0);
}

TEST(ModePolicy, FollowsALoadThroughAllThreeModes) {
  ModePolicy policy(2);
  const ModeLoad wide{
      .in_order_gain = 0.7, .pending = 5000, .window_events = 5000, .windows_gain = 2};
  const ModeLoad narrow{.in_order_gain = 0.6,
                        .pending = 5000,
                        .window_events = 2,
                        .windows_gain = 0.1,
                        .windows_lost = 0.8};
  const ModeLoad lull{.in_order_gain = 4,
                      .pending = 2,
                      .lost = 0.6,
                      .window_events = 1,
                      .windows_gain = 0.5,
                      .windows_lost = 0.8};
  for (int cycle = 0; cycle < 3; ++cycle) {
    EXPECT_GT(ShareIn(EngineMode::kSafeWindows, policy, 2, wide, 2000), 0.9);
    EXPECT_GT(ShareIn(EngineMode::kTimeWarp, policy, 2, narrow, 2000), 0.9);
    EXPECT_GT(ShareIn(EngineMode::kInOrder, policy, 2, lull, 2000), 0.85);
  }
}

TEST(ModePolicy, LeavesWindowsInWhichWorkersMostlyWait) {
  ModePolicy policy(2);
  const ModeLoad load{.in_order_gain = 0.55,
                      .pending = 5000,
                      .event_seconds = 2e-6,
                      .window_events = 40,
                      .windows_gain = 0.6,
                      .windows_lost = 0.45};
  EXPECT_GT(ShareIn(EngineMode::kTimeWarp, policy, 2, load, 20'000), 0.93);
}

}  // namespace
}  // namespace twcore::test
