// AnyOf, AcquireAll, Units, Use, filters and marks, step by step.
#include "support/theatre.hpp"

namespace twcore::test::processes {
namespace {

using std::to_string;

// Calls `act` at the time `when`.
Process At(Theatre& it, Time when, void (*act)(Theatre&)) {
  co_await it.HoldUntil(when);
  act(it);
}

Process Take(Theatre& it, const char* name, Time start, detail::Request request, Time span) {
  co_await it.Hold(start);
  try {
    const Lease lease = co_await request;
    it.Note(name);
    co_await it.Hold(span);
  } catch (const Interrupt&) {
    it.Note(std::string(name) + " lost");
  }
}

Process TakeBoth(Theatre& it, const char* name, Time start, Time span) {
  co_await it.Hold(start);
  const auto [desk, room] = co_await Theatre::AcquireAll(it.desk, it.room);
  it.Note(desk.IsHeld() && room.IsHeld() ? name : "nothing");
  co_await it.Hold(span);
}

Process Serve(Theatre& it, const char* name, Time start, detail::Request request, Time span) {
  co_await it.Hold(start);
  co_await Theatre::Use(request, span);
  it.Note(name);
}

TEST(AnyOf, TakesFromOneWaitOnlyAndFromTheFirstThatCanEnd) {
  EXPECT_EQ(
      LogOf([](Theatre& it) -> Process {
        it.Start(At(it, 1, [](Theatre& own) {
          own.shelf.TryPut(1);
          own.store.TryPut(2);
          own.shelf.TryPut(3);
          own.signal.Fire();
        }));
        it.Start(At(it, 2, [](Theatre& own) { own.signal.Fire(); }));
        it.Start(At(it, 5, [](Theatre& own) { own.shelf.TryPut(4); }));
        for (int round = 0; round < 6; ++round) {
          const auto got =
              co_await Theatre::AnyOf(it.store.Get(), it.shelf.Get(), it.signal.Wait(), it.Hold(3));
          it.Note(got.index() == 0   ? "store " + to_string(std::get<0>(got))
                  : got.index() == 1 ? "shelf " + to_string(std::get<1>(got))
                                     : "wait " + to_string(got.index()));
        }
        it.Note(to_string(it.store.Getters().Length()) + to_string(it.store.Getters().GaveUp()));
      }),
      "shelf 1@1 store 2@1 shelf 3@1 wait 2@2 shelf 4@5 wait 3@8 04@8 ");
}

TEST(AnyOf, KeepsToTheListAlsoForHoldsPreemptionsAndMarks) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.Start(At(it, 1, [](Theatre& own) { own.shelf.TryPut(1); }));
              it.Start(it.Occupy("low", 0, 9, {5}));
              co_await it.Hold(0);
              const auto tie = co_await Theatre::AnyOf(it.Hold(1), it.shelf.Get());
              co_await it.Hold(0);
              const auto forced = co_await Theatre::AnyOf(it.desk.Preempt({0}), it.shelf.Get());
              it.Start(At(it, 2, [](Theatre& own) { own.level.TryPut(5); }));
              const auto drawn = co_await Theatre::AnyOf(it.level.Get(5), it.level.UntilAbove(3));
              it.Note(to_string(tie.index()) + to_string(forced.index()) +
                      to_string(drawn.index()) + to_string(it.shelf.Size()));
            }),
            "low@0 low lost to 0@1 0001@2 ");
}

TEST(AnyOf, RunsSubProcessesSideBySideAndDestroysThoseThatLose) {
  EXPECT_EQ(
      LogOf([](Theatre& it) -> Process {
        const auto keep = [](Theatre& own, Resource& wanted, Time span) -> ProcessOf<Lease> {
          Lease lease = co_await wanted.Acquire({5});
          co_await own.Hold(span);
          if (span == 1) throw std::runtime_error("thrown");
          co_return lease;
        };
        const auto kept = co_await Theatre::AnyOf(keep(it, it.desk, 9), keep(it, it.room, 2));
        it.Note(to_string(kept.index()) + to_string(it.desk.InUse()) + to_string(it.room.InUse()));
        it.Start(Take(it, "urgent", 1, it.room.Preempt({0}), 1));
        for (const Time span : {9, 1}) {
          try {
            const auto none =
                co_await Theatre::AnyOf(keep(it, it.desk, span), keep(it, it.desk, 9));
          } catch (const std::exception& error) {
            it.Note(std::string(error.what(), 6) + to_string(it.desk.InUse()));
          }
        }
      }),
      "101@2 a proc0@3 urgent@3 thrown0@4 ");
}

TEST(Processes, ManyTimeLimitsMayBeSetAndTakenBackInOneEvent) {
  const Theatre::Play play = [](Theatre& it) -> Process {
    const auto wait = [](Theatre& own) -> Process {
      const bool was_fired = co_await own.WithTimeout(0.5, own.signal.Wait());
      if (!was_fired) own.Note("late");
    };
    for (int round = 0; round < 20; ++round) {
      for (int waiter = 0; waiter < 400; ++waiter) it.Start(wait(it));
      it.Start([](Theatre& own) -> Process { co_return own.signal.Fire(); }(it));
      co_await it.Hold(1);
    }
  };
  const auto run = [&](const Config& config) {
    Playhouse house(config, play);
    return OutcomeOf(house, house.Run(), [](const Theatre& it) { return it.log.size(); });
  };
  const Outcome expected = ExpectSequentialResult(Sequential(2), run);
  EXPECT_EQ(expected.report.committed_events, 2 * 20U);
  Config unpinned;
  unpinned.lps = 2;
  unpinned.threads = 2;
  ExpectSameResult(expected, run(unpinned));
}

TEST(Units, ALargeRequestIsPassedOnlyByABetterPriority) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.desk.SetCapacity(3);
              it.Start(Take(it, "one", 0, it.desk.Acquire(), 5));
              it.Start(Take(it, "three", 1, it.desk.Acquire(Units{3}), 1));
              it.Start(Take(it, "small", 2, it.desk.Acquire(), 1));
              it.Start(Take(it, "better", 3, it.desk.Acquire({-1}), 1));
              it.Start(Take(it, "five", 3, it.desk.Acquire({5}), 1));
              co_await it.Hold(4.5);
              for (const Waiting& entry : it.desk.Waiters()) {
                it.Note(std::string(entry.name) + to_string(int(entry.since)) +
                        to_string(int(entry.amount)) + to_string(entry.priority.value));
                if (entry.priority.value == 5) entry.process.Interrupt();
              }
              it.Note(it.desk.TryAcquire() ? "passed" : "refused");
            }),
            "one@0 better@3 Take130@4 Take210@4 Take315@4 refused@4 five lost@4 three@5 small@6 ");
}

TEST(Units, APreemptionTakesNothingUntilItCanHaveAll) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.desk.SetCapacity(4);
              it.Start(Take(it, "a", 0, it.desk.Acquire(Units{2}, {5}), 9));
              it.Start(Take(it, "b", 0, it.desk.Acquire({3}), 9));
              it.Start(Take(it, "best", 0, it.desk.Acquire({-1}), 3));
              it.Start(Take(it, "all", 1, it.desk.Preempt(Units{4}, {0}), 1));
              co_return;
            }),
            "a@0 b@0 best@0 a lost@3 b lost@3 all@3 ");
}

TEST(AcquireAll, LetsOthersPassUntilItHasHadItsTurnAtEach) {
  // The desk and the room are never free at once, unless the request comes to hold others up.
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.Start(Take(it, "room", 0, it.room.Acquire(), 4));
              it.Start(TakeBoth(it, "both", 1, 1));
              it.Start(Take(it, "desk", 2, it.desk.Acquire(), 4));
              it.Start(Take(it, "next room", 3, it.room.Acquire(), 4));
              it.Start(Take(it, "next desk", 5, it.desk.Acquire(), 4));
              co_await it.Hold(5.5);
              it.Note(to_string(it.room.InUse()) + to_string(it.room.Queue().Length()));
            }),
            "room@0 desk@2 02@5 both@6 next room@7 next desk@7 ");
}

TEST(AcquireAll, GivesWayToAHolderThatWaitsAndToAShiftThatIsOver) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.Start(Take(it, "room", 0, it.room.Acquire(), 4));
              it.Start(TakeBoth(it, "both", 1, 1));
              co_await it.Hold(2);
              const Lease desk = co_await it.desk.Acquire();
              co_await it.Hold(3);
              const Lease room = co_await it.room.Acquire();
              it.Note("one by one");
              it.desk.SetCapacity(0);
              it.Start(Take(it, "night", 1, it.room.Acquire(), 1));
              it.Start(At(it, 9, [](Theatre& own) { own.desk.SetCapacity(1); }));
            }),
            "room@0 one by one@5 night@6 both@9 ");
}

TEST(Use, GoesOnAfterEachPreemptionAheadOfItsEquals) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.Start(Serve(it, "first", 0, it.desk.Acquire({2}), 5));
              it.Start(Serve(it, "second", 1, it.desk.Acquire({2}), 1));
              it.Start(Serve(it, "middle", 2, it.desk.Preempt({1}), 2));
              it.Start(Serve(it, "top", 3, it.desk.Preempt({0}), 1));
              it.Start(Serve(it, "just then", 8, it.desk.Preempt({0}), 1));
              co_await it.Hold(11);
              const bool is_done = co_await it.WithTimeout(1, Theatre::Use(it.desk, 5));
              it.Note(to_string(is_done) + to_string(it.desk.InUse()));
            }),
            "top@4 middle@5 first@8 just then@9 second@10 00@12 ");
}

TEST(Stores, FiltersPassEachOtherAndAPriorityStoreKeepsEqualsInOrder) {
  EXPECT_EQ(
      LogOf([](Theatre& it) -> Process {
        using Ranked = std::pair<int, std::unique_ptr<int>>;
        const auto by_rank = [](const Ranked& a, const Ranked& b) { return a.first < b.first; };
        PriorityStore<Ranked, decltype(by_rank)> jobs;
        for (const int job : {21, 11, 22, 12}) jobs.TryPut(Ranked(job / 10, new int(job)));
        const Ranked late = co_await jobs.Get([](const Ranked& job) { return job.first == 2; });
        std::string order = to_string(*late.second);
        while (const auto job = jobs.TryGet()) order += to_string(*job->second);
        it.Note(order);

        for (const int weight : {1, 2, 3}) it.ScheduleNewEvent(0, weight, Parcel{weight});
        for (const int weight : {2, 1}) {
          const Parcel got = co_await it.Receive<Parcel>(
              [weight](const Parcel& parcel) { return parcel.weight == weight; });
          it.Note(to_string(got.weight));
        }
      }),
      "21111222@0 2@2 1@2 ");
}

TEST(Levels, AMarkIsSeenEvenIfItIsPassedOnlyForAMoment) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.Start([](Theatre& own) -> Process { co_await own.level.Get(6); }(it));
              it.Start(At(it, 1, [](Theatre& own) { own.level.TryPut(5); }));
              it.Start(At(it, 2, [](Theatre& own) { own.level.TryPut(3); }));
              it.Start(At(it, 3, [](Theatre& own) { own.level.TryGet(1); }));
              co_await it.level.UntilAbove(5);
              it.Note(to_string(int(it.level.Amount())));
              co_await it.level.UntilBelow(2);
              it.Note(to_string(int(it.level.Amount())));
            }),
            "2@2 1@3 ");
}

TEST(Levels, RoundingMakesNobodyWaitButWholeNumbersAreExact) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              Level tank(0.9, 0.3);
              co_await tank.Put(tank.Capacity() - tank.Amount());
              for (int step = 0; step < 9'000; ++step) co_await tank.Get(1e-4);
              it.Note(to_string(tank.TryGet(1e-9)));
              Level money(kNever, 1e15);
              for (int step = 0; step < 1'000; ++step) co_await money.Get(1e12 - 1);
              it.Note(to_string(money.TryGet(1'001)) + to_string(money.TryGet(1'000)));
            }),
            "0@0 01@0 ");
}

TEST(Resources, OvertimeCanBePreemptedAndCountsAsCapacity) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.desk.SetCapacity(5);
              for (int unit = 0; unit < 5; ++unit) {
                it.Start(Serve(it, "", 0, it.desk.Acquire({5}), 10));
              }
              co_await it.Hold(1);
              it.desk.SetCapacity(2);
              co_await it.Hold(1);
              Lease lease = co_await it.desk.Preempt({0});
              it.Note("in use " + to_string(it.desk.InUse()));
              lease.Release();
              co_await it.Hold(18);
              // All that was there was in use until 10, and then one of two until 18.
              it.Note(to_string(it.desk.Utilisation(20) == (42.0 + 8) / (42 + 20)));
              it.desk.SetCapacity(kNever);
              it.Note(to_string(it.desk.TryAcquire(Units{1e18}).has_value()));
            }),
            "in use 5@2 @10 @10 @10 @10 @18 1@20 1@20 ");
}

TEST(Resources, ARequestThatMakesNoSenseIsRefused) {
  EXPECT_THROW(Resource(-1), std::domain_error);
  EXPECT_THROW(Resource(std::nan("")), std::domain_error);
  EXPECT_THROW(Units(0), std::domain_error);
  EXPECT_THROW(Units(1.5), std::domain_error);
  EXPECT_THROW(static_cast<void>(Level(5).UntilAbove(5)), std::domain_error);
  EXPECT_THROW(static_cast<void>(Level(5).UntilBelow(0)), std::domain_error);
  EXPECT_EQ(Store<int>(kNever).Capacity(), Store<int>::kUnbounded);
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process {
                const auto twice = co_await Theatre::AcquireAll(it.desk, it.desk);
              }),
              testing::HasSubstr("one Resource twice"));
}

std::vector<std::string> WarningsOf(const Config& config, const Theatre::Play& play) {
  return Playhouse(config, play).Run().warnings;
}

TEST(Processes, ThoseLeftWaitingForAResourceOrALevelAreNamed) {
  const Theatre::Play play = [](Theatre& it) -> Process {
    it.Start(TakeBoth(it, "", 1, 1));
    for (int twin = 0; twin < 2; ++twin) it.Start(Serve(it, "", 1, it.desk.Acquire(), 1));
    it.Start([](Theatre& own) -> Process { co_await own.level.UntilAbove(1); }(it));
    const Lease desk = co_await it.desk.Acquire();
    static_cast<void>(co_await Theatre::AnyOf(it.level.Get(2.5), it.shelf.Get()));
  };
  const std::string unit = "for 1 unit of a Resource (1 of 1 in use, last by lambda)";
  const std::string expected =
      "no events are left, but processes still wait: in LP 0, Serve waits " + unit +
      ", 2 times; in LP 0, TakeBoth waits " + unit +
      "; in LP 0, lambda waits to get 2.5 from a Level that holds 0 of 10";
  for (const Config& config : {Sequential(1), Stressed(Sequential(1), 2)}) {
    EXPECT_THAT(WarningsOf(config, play), testing::ElementsAre(expected));
  }
  EXPECT_THAT(WarningsOf(Sequential(5), play).at(0), testing::EndsWith("; and 9 more"));
  EXPECT_THAT(Playhouse(Sequential(1), play).Run(0.5).warnings, testing::IsEmpty());
}

TEST(Processes, ACrashInOneNamesItAndLeavesNoTurnBehind) {
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process {
                it.Start(At(it, 1, [](Theatre&) { std::abort(); }));
                co_return;
              }),
              testing::EndsWith("aborted (in process At)"));
  EXPECT_FALSE(detail::Turn::Exists());
}

}  // namespace
}  // namespace twcore::test::processes
