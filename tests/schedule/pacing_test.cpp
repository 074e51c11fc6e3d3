#include "schedule/pacing.hpp"
#include "schedule/mode_policy.hpp"
#include "support/events.hpp"
#include "support/odd_clocks.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// Drives a climber with a model whose best window holds `best` events. Returns the speed that it
// settles on, as a share of the best.
double Settle(WindowClimber& climber, WindowClimber::Reading& reading, double best) {
  const auto cost = [](double width) { return 1 + 0.05 / width + 0.025 * width * width; };
  double share = 0;
  for (int step = 0; step < 4000; ++step) {
    const std::size_t events = climber.Window(1'000'000);
    const double width = static_cast<double>(events) / best;
    const double seconds = 1e-7 * static_cast<double>(events);
    reading.processed += events;
    reading.busy_seconds += seconds * (cost(width) - 0.025 / width);
    reading.waited_seconds += seconds * 0.025 / width;
    reading.wasted_seconds += seconds * 0.025 * width * width;
    climber.Observe(reading);
    if (step >= 3000) share += cost(1) / cost(width) / 1000;
  }
  return share;
}

TEST(WindowClimber, FindsTheBestWindowAndFollowsIt) {
  WindowClimber climber;
  WindowClimber::Reading reading;
  for (const double best : {100, 900, 20}) EXPECT_GT(Settle(climber, reading, best), 0.98) << best;
}

TEST(WindowClimber, StaysJustUnderALookahead) {
  WindowClimber climber;
  WindowClimber::Reading reading;
  for (int step = 0; step < 4000; ++step) {
    const std::size_t events = climber.Window(1'000'000);
    const auto over = std::max(static_cast<double>(events) - 300, 0.0);
    reading.processed += events;
    reading.busy_seconds += 1e-7 * (static_cast<double>(events) + over);
    reading.wasted_seconds += 1e-7 * over;
    climber.Observe(reading);
  }
  EXPECT_LT(reading.wasted_seconds / reading.busy_seconds, 0.03);
  EXPECT_GT(reading.processed, 4000U * 240);
}

TEST(WindowClimber, LeavesTheLatestPendingEventsAndKeepsSlowWindowsShort) {
  WindowClimber climber;
  WindowClimber::Reading reading;
  for (int step = 0; step < 1000; ++step) {
    reading.processed += climber.Window(1'000'000);
    reading.busy_seconds = 1e-4 * static_cast<double>(reading.processed);
    climber.Observe(reading);
  }
  EXPECT_NEAR(climber.Window(1'000'000), 20, 1);
  EXPECT_EQ(climber.Window(8), 6U);
  EXPECT_EQ(climber.Window(1), 1U);
}

TEST(Pacing, APinnedWindowIsASpanOfTime) {
  CentralFreeLists central;
  BlockPool pool(central);
  PendingSet pending(pool);
  pending.Add(NewEvent(pool, 7, 0));
  EXPECT_EQ(Pacing(0.25, 1).NextWindow(pending, kNever, kLastKey).end.time, 7.25);
  EXPECT_EQ(Pacing(0, 1).NextWindow(pending, kNever, kLastKey).end.time, JustAfter(7));
}

TEST(Pacing, KeepsWithinALookaheadOnlyWhileThatHoldsManyEvents) {
  CentralFreeLists central;
  BlockPool pool(central);
  PendingSet pending(pool);
  Pacing pacing(kAutoWindow, 1, 2);
  Counters counters;
  Time now = 0;
  const auto reach_after = [&](std::uint64_t events, Time span) {
    for (int window = 0; window < 50; ++window, now += span) {
      counters.processed += events;
      pacing.EndWindow(now, now + span, counters);
    }
    return pacing.NextWindow(pending, now, kLastKey).end.time - now;
  };
  EXPECT_EQ(reach_after(1000, 1), 2);
  EXPECT_EQ(reach_after(10, 1), kNever);
  EXPECT_EQ(reach_after(1000, 5), kNever);
}

// Two workers that take turns at PHOLD, with scripted costs, so that a run repeats exactly. An
// event that arrives behind its worker's last window counts as a straggler.
class ScriptedRun {
 public:
  struct Counts {
    double rounds = 0;
    double stragglers = 0;
    double in_order_rounds = 0;
  };

  ScriptedRun(const Clock& clock, std::uint64_t seed) : clock_(clock), random_(seed) {
    for (int event = 0; event < 4000; ++event) Send(0);
  }

  Counts Run() {
    ModePolicy policy(2);
    for (; workers_[0].pending.FirstKey().time < clock_.Of(60); ++counts_.rounds) {
      const double events =
          RunWindow(workers_[0], workers_[1]) + RunWindow(workers_[1], workers_[0]);
      const bool in_order = policy.Current() == EngineMode::kInOrder;
      counts_.in_order_rounds += in_order ? 1 : 0;
      policy.Observe({.seconds = in_order ? 3e-7 * events : 2e-6 + 1e-7 * events,
                      .events = events,
                      .pending = static_cast<double>(2 * workers_[0].pending.Size())});
    }
    return counts_;
  }

 private:
  struct Worker {
    PendingSet pending;
    Pacing pacing{kAutoWindow, 1};
    Counters counters{};
    Time reached = 0;
  };

  void Send(Time own) {
    own += random_.Exponential(1);
    Worker& to = workers_[random_.Below(2)];
    to.pending.Add(NewEvent(pool_, clock_.Of(own), own_times_.size()));
    own_times_.push_back(own);
    if (clock_.Of(own) >= to.reached) return;
    ++counts_.stragglers;
    to.counters.wasted += Microseconds(0.05);
  }

  double RunWindow(Worker& worker, Worker& other) {
    const Time front = other.pending.FirstKey().time;
    EventBatch batch;
    const TimedEvents& events = batch.events;
    const EventKey end = worker.pending.TakeEarliest(
        worker.pacing.NextWindow(worker.pending, front, kLastKey), batch);
    if (events.empty()) return 0;
    worker.reached = end.time;
    for (const TimedEvent& timed : events) {
      Send(own_times_[timed.event->key.serial]);
      Discard(timed.event, pool_);
    }
    worker.counters.processed += events.size();
    worker.counters.busy += Microseconds(0.1 * events.size());
    worker.pacing.EndWindow(front, end.time, worker.counters);
    const double count = events.size();
    worker.pending.Free(batch);
    return count;
  }

  Clock clock_;
  RandomStream random_;
  CentralFreeLists central_;
  BlockPool pool_{central_};
  std::array<Worker, 2> workers_{{{PendingSet(pool_)}, {PendingSet(pool_)}}};
  std::vector<Time> own_times_;  // by serial
  Counts counts_;
};

TEST(Pacing, ShiftsScalesAndSilencesLeaveRoundsStragglersAndTheInOrderShareAboutTheSame) {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const ScriptedRun::Counts plain = std::make_unique<ScriptedRun>(Clock{}, seed)->Run();
    EXPECT_GT(plain.stragglers, 1000);
    EXPECT_GT(plain.in_order_rounds, 0);
    for (const Clock& clock : kOddClocks) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", clock " << &clock - &kOddClocks[0]);
      const ScriptedRun::Counts odd = std::make_unique<ScriptedRun>(clock, seed)->Run();
      EXPECT_NEAR(odd.rounds / plain.rounds, 1, 0.15);
      EXPECT_NEAR(odd.stragglers / plain.stragglers, 1, 0.15);
      EXPECT_NEAR(odd.in_order_rounds / odd.rounds, plain.in_order_rounds / plain.rounds, 0.1);
    }
  }
}

TEST(WindowClimber, GrowsNoFurtherThanItsLeadIsAllowedTo) {
  WindowClimber climber;
  WindowClimber::Reading reading{.most_lead = 600};
  Settle(climber, reading, 1000);
  EXPECT_NEAR(WindowClimber::LeadFor(climber.Events()), 700, 10);
}

TEST(Lead, PassesOnTheWorkOfWindowsOnceTheFrontIsBeyondThem) {
  Lead lead;
  lead.AddWindow(2, 0.1, 30);
  lead.AddWindow(4, 0.1, 500);
  lead.Ceiling(3);
  EXPECT_EQ(lead.TakePassedWork(), 30);
  EXPECT_EQ(lead.TakePassedWork(), 0);
}

TEST(Lead, CountsEventsBeyondTheFrontHoweverFarTheyAre) {
  Lead lead;
  lead.AddWindow(1e12, 0.5);
  lead.AddWindow(2, 0.25);
  EXPECT_EQ(lead.Ceiling(1), kNever);
  lead.AddWindow(3, 0.25);
  EXPECT_EQ(lead.Ceiling(1), 1e12);
  lead.AddWindow(4, 0.5);
  EXPECT_EQ(lead.Ceiling(1), 4);
  EXPECT_EQ(lead.Ceiling(3), 1e12);
  EXPECT_EQ(lead.Ceiling(4), kNever);
}

}  // namespace
}  // namespace twcore::test
