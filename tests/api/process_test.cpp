// What processes do, step by step. tests/programs/processes_test.py rolls every primitive back.
#include "support/theatre.hpp"

namespace twcore::test::processes {
namespace {

using testing::HasSubstr;

TEST(Processes, WakeInTheDocumentedOrder) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              const auto wait = [](Theatre& own, const char* name) -> Process {
                co_await own.signal.Wait();
                own.Note(name);
              };
              const auto hold = [](Theatre& own, const char* name, Time span) -> Process {
                co_await own.Hold(span);
                own.Note(name);
              };
              it.Start(wait(it, "first waiter"));
              it.Start(wait(it, "second waiter"));
              it.Start(hold(it, "later hold", 1));
              co_await it.Hold(1);
              it.Start(hold(it, "zero hold", 0));
              it.signal.Fire();
              it.Note("firer");
            }),
            "firer@1 first waiter@1 second waiter@1 later hold@1 zero hold@1 ");
}

TEST(Processes, AWaitThatEndsJustAtItsLimitSucceedsAndNoLimitOutlivesItsWait) {
  Playhouse house(Sequential(1), [](Theatre& it) -> Process {
    it.Start(it.Occupy("holder", 0, 5));
    co_await it.Hold(1);
    const std::optional<Lease> early = co_await it.WithTimeout(1, it.desk.Acquire());
    const std::optional<Lease> just = co_await it.WithTimeout(3, it.desk.Acquire());
    const bool held = co_await it.WithTimeout(1000, it.Hold(1));
    it.Note(!early && just && held ? "right" : "wrong");
  });
  EXPECT_EQ(house.Run().time, 6);
  EXPECT_EQ(house.State(0).log, "holder@0 right@6 ");
  EXPECT_EQ(house.State(0).desk.Queue().GaveUp(), 1U);
}

// GCC 12.2 lays out the frame of such a function wrongly.
TEST(Processes, AWaitMayBeAConditionInAFunctionWithNoVariables) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              if (co_await it.WithTimeout(2, it.Hold(1))) it.Note("held");
              while (!co_await it.WithTimeout(1, it.HoldUntil(4))) it.Note("late");
            }),
            "held@1 late@2 late@3 ");
}

TEST(Processes, AnInterruptLosesNothingThatWasAlreadyHandedOver) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              const ProcessRef getter = it.Start([](Theatre& own) -> Process {
                const int item = co_await own.store.Get();
                own.Note("got " + std::to_string(item));
                try {
                  co_await own.Hold(5);
                } catch (const Interrupt& interrupt) {
                  own.Note("cause " + std::to_string(interrupt.Cause()));
                }
              }(it));
              co_await it.Hold(1);
              co_await it.store.Put(7);
              getter.Interrupt(3);
              co_await getter;
              it.Note(getter.Interrupt() ? "alive" : "finished");
            }),
            "got 7@1 cause 3@1 finished@1 ");
}

TEST(Processes, PreemptionTakesTheWorstHolderAndDoesNotJumpTheQueue) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              it.desk.SetCapacity(2);
              it.Start(it.Occupy("a", 0, 10, {5}));
              it.Start(it.Occupy("b", 1, 10, {5}));
              it.Start(it.Occupy("c", 2, 20, {1}, true));
              it.Start(it.Occupy("d", 3, 20, {-1}));
              it.Start(it.Occupy("e", 4, 1, {0}, true));
              co_return;
            }),
            "a@0 b@1 b lost to 1@2 c@2 d@10 c lost to 0@10 e@10 ");
}

TEST(Processes, LeasesAndResourcesMayMoveAndEnd) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              std::vector<Resource> desks(1);
              Lease first = co_await desks[0].Acquire();
              const auto queue = [](Theatre& own, Resource& desk) -> Process {
                const Lease lease = co_await desk.Acquire({2});
                own.Note("served");
                co_await own.Hold(5);
                own.Note(lease.IsHeld() ? "held" : "gone");
              };
              it.Start(queue(it, desks[0]));
              it.Start(queue(it, desks[0]));
              co_await it.Hold(1);
              desks.resize(9);
              it.Start([](Theatre& own, Lease) -> Process { co_await own.Hold(2); }(
                                                   it, std::move(first)));
              co_await it.Hold(4);
            }),
            "served@3 gone@8 ");
}

TEST(Processes, StoresAndLevelsMoveWithTheirWaitersAndStatistics) {
  EXPECT_EQ(LogOf([](Theatre& it) -> Process {
              auto old_store = std::make_unique<Store<int>>(1);
              auto old_level = std::make_unique<Level>(10);
              const auto wait = [](Theatre& own, const char* name, auto awaiter) -> Process {
                const bool has_ended = co_await own.WithTimeout(3, std::move(awaiter));
                own.Note(name + std::string(has_ended ? "" : " gave up"));
              };
              old_store->TryPut(1);
              it.Start(wait(it, "put", old_store->Put(2)));
              it.Start(wait(it, "much", old_level->Get(9)));
              it.Start(wait(it, "above", old_level->UntilAbove(4)));
              co_await it.Hold(1);
              Store<int> store = std::move(*old_store);
              Level level = std::move(*old_level);
              old_store.reset();
              old_level.reset();
              it.Note(std::to_string(co_await store.Get()));
              co_await level.Put(5);
              co_await level.Get(2);
              it.Note(std::to_string(store.Putters().WaitingTime().Count()) + " " +
                      std::to_string(level.Getters().GaveUp()));
              co_await it.Hold(1);
            }),
            "1@1 put@1 above@1 much gave up@3 2 1@3 ");
}

TEST(Processes, SharedThingsReportTheirUse) {
  Playhouse house(Sequential(1), [](Theatre& it) -> Process {
    for (const Time start : {0, 1, 2}) it.Start(it.Occupy("", start, 2));
    co_await it.store.Put(1);
    co_await it.level.Put(5);
    it.Start([](Theatre& own) -> Process {
      co_await own.store.Put(2);
      co_await own.level.Get(8);
    }(it));
    co_await it.Hold(2);
    static_cast<void>(co_await it.store.Get());
    co_await it.Hold(2);
    co_await it.level.Put(3);
    it.store.TryGet();
  });
  house.Run();
  const Theatre& it = house.State(0);
  EXPECT_DOUBLE_EQ(it.desk.Utilisation(8), 6.0 / 8);
  EXPECT_DOUBLE_EQ(it.desk.Queue().MeanLength(8), 3.0 / 8);
  EXPECT_EQ(it.desk.Queue().WaitingTime().Count(), 3U);
  EXPECT_DOUBLE_EQ(it.desk.Queue().WaitingTime().Mean(), 1);
  EXPECT_DOUBLE_EQ(it.store.Utilisation(8), 4.0 / 8);
  EXPECT_DOUBLE_EQ(it.store.Putters().WaitingTime().Mean(), 1);
  EXPECT_EQ(it.store.Getters().WaitingTime().Count(), 2U);
  EXPECT_DOUBLE_EQ(it.level.Utilisation(8), 0.5 * 4 / 8);
  EXPECT_DOUBLE_EQ(it.level.Getters().MeanLength(8), 2.0 / 8);
}

TEST(Processes, AMessageBringsItsSenderAndPayload) {
  Playhouse house(Sequential(2), [](Theatre& it) -> Process {
    it.ScheduleNewEvent(1 - it.Me(), 1, Parcel{4}, std::string("abc"));
    co_await it.Hold(3);
    const Message<Parcel> got = co_await it.ReceiveMessage<Parcel>();
    it.Note(std::to_string(got.event.weight) + got.Payload<char>()[2] + std::to_string(got.sender) +
            std::to_string(int(got.arrived)));
  });
  house.Run();
  EXPECT_EQ(house.State(0).log, "4c11@3 ");
}

ProcessOf<int> Descend(Theatre& it, int depth, Time span) {
  if (depth > 0) co_return 1 + co_await Descend(it, depth - 1, span);
  co_await it.Hold(span);
  co_return 0;
}

Process Follow(ProcessRef before) { co_await before; }

TEST(Processes, LongChainsDoNotGrowTheStack) {
  Playhouse house(Sequential(1), [](Theatre& it) -> Process {
    constexpr int kLength = 200'000;
    ProcessRef last = it.Start(Descend(it, 0, 1));
    for (int link = 0; link < kLength; ++link) last = it.Start(Follow(last));
    co_await last;
    const int depth = co_await Descend(it, kLength, 1);
    const std::optional<int> late = co_await it.WithTimeout(1, Descend(it, kLength, 5));
    it.Note(depth == kLength && !late ? "right" : "wrong");
    co_await Descend(it, kLength, kNever);
  });
  house.Run();
  EXPECT_EQ(house.State(0).log, "right@3 ");
}

TEST(Processes, FinishedOnesFreeTheirFramesAndWaitingOnesGoBeforeTheirLp) {
  struct Guard {
    ~Guard() {
      const HeapScope heap;
      destroyed += name;
    }
    std::string& destroyed;
    char name;
  };
  struct Host : ProcessHost {
    Host(Context& sim, std::string& destroyed) : ProcessHost(sim), own{destroyed, 'l'} {
      Start(Outer());
      Start(Spawn());
    }
    Process Outer() {
      const Guard guard{own.destroyed, 'o'};
      const Lease lease = co_await desk.Acquire();
      co_await WithTimeout(1e9, Inner());
    }
    Process Inner() {
      const Guard guard{own.destroyed, 'i'};
      const Lease lease = co_await desk.Acquire();
    }
    Process Spawn() {
      for (int count = 0; count < 200'000; ++count) {
        kept = Start(Brief());
        co_await Hold(1);
      }
    }
    Process Brief() { co_await Hold(0.5); }

    Guard own;
    Resource desk;
    ProcessRef kept;
  };
  std::string destroyed;
  Config config = Sequential(1);
  config.memory_limit = 4 << 20;
  EXPECT_EQ(Simulation<Host>(config, destroyed).Run(1e6).reason, StopReason::kEndTime);
  EXPECT_EQ(destroyed, "iol");
}

TEST(Processes, AnExceptionGoesToTheCallerAndThenNamesTheLpAndTime) {
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process {
                const auto fail = [](Theatre& own, const char* text) -> ProcessOf<int> {
                  co_await own.Hold(2);
                  throw std::runtime_error(text);
                };
                try {
                  co_await fail(it, "caught");
                } catch (const std::runtime_error&) {
                }
                co_await fail(it, "not caught");
              }),
              HasSubstr("LP 0 at time 4: uncaught exception: not caught (in process lambda)"));
}

Resource* const kNoLpsDesk = new Resource(1);

TEST(Processes, MisuseIsAnErrorThatSaysWhy) {
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process { co_await it.Hold(-1); }),
              HasSubstr("only for a time of 0 or more"));
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process { co_await it.level.Get(11); }),
              HasSubstr("from 0 to its capacity"));
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process { co_await it.Receive<Bell>(); }),
              HasSubstr("for which the class has no ProcessEvent"));
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process { co_await it.ThisProcess(); }),
              HasSubstr("waited for its own end"));
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process {
                it.ThisProcess().Interrupt();
                co_await it.Hold(1);
              }),
              HasSubstr("did not catch twcore::Interrupt"));
  EXPECT_THAT(
      FailureOf([](Theatre&) -> Process { const Lease lease = co_await kNoLpsDesk->Acquire(); }),
      HasSubstr("a Resource that belongs to no LP"));
  EXPECT_THAT(FailureOf([](Theatre& it) -> Process {
                it.ScheduleNewEvent(0, 1, Parcel{});
                co_await it.Hold(1);
                it.ScheduleNewEvent(7, 2, Parcel{});
              }),
              HasSubstr("LP 0 at time 1: scheduled an event for unknown LP 7"));
}

TEST(Processes, WaitingOnAnotherLpsResourceIsAnErrorThatSaysSo) {
  struct Host : ProcessHost {
    explicit Host(Context& sim) : ProcessHost(sim) { Start(Borrow()); }
    Process Borrow() {
      ScheduleNewEvent(1 - Me(), 1 + static_cast<Time>(Me()), &desk);
      Resource* const other = co_await Receive<Resource*>();
      const Lease lease = co_await other->Acquire();
    }
    Resource desk;
  };
  for (const Config& config : EveryEngine(2)) {
    EXPECT_THAT(MessageOf<ModelError>([&] { Simulation<Host, Resource*>(config).Run(); }),
                HasSubstr("LP 1 at time 1: uncaught exception: it used a Resource that belongs to "
                          "another LP"));
  }
}

TEST(Processes, AReferenceThatWouldDangleIsAnError) {
  struct Host : ProcessHost {
    Host(Context& sim, int way) : ProcessHost(sim) {
      if (way == 0) Start(Carry(Parcel{way}));
      if (way == 1) Start([this]() -> Process { co_await Hold(1); }());
      ScheduleNewEvent(0, 1, Parcel{});
    }
    void ProcessEvent(Context&, const Parcel& parcel) { Start(Carry(parcel)); }
    Process Carry(const Parcel& parcel) { co_await Hold(parcel.weight); }
  };
  const auto failure = [](int way) {
    return MessageOf<ModelError>([&] { Simulation<Host, Parcel>(Sequential(1), way).Run(); });
  };
  EXPECT_THAT(failure(0), HasSubstr("a reference to a local variable"));
#if !defined(__clang__)  // which does not show a promise the lambda
  EXPECT_THAT(failure(1), HasSubstr("or to a lambda's captures"));
#endif
  EXPECT_THAT(failure(2), HasSubstr("a reference to the event; take it by value"));
}

}  // namespace
}  // namespace twcore::test::processes
