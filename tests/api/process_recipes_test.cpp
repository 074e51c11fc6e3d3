// The recipes of docs/waiting.md. tests/programs/processes_test.py checks that they are the same.
#include "support/oracle.hpp"

namespace twcore::test::recipes {
namespace {

struct Part {
  int number;
};

struct Works : ProcessHost {
  using Play = std::function<Process(Works&)>;
  Works(Context& sim, const Play& play) : ProcessHost(sim) { Start(play(*this)); }

  twcore::Process Balking() {
    if (desk.Queue().Length() >= 2) {
      ++balked;
      co_return;
    }
    co_await Use(desk, 5);
  }

  twcore::Process Reneging(twcore::Time patience) {
    const auto clerk = co_await WithTimeout(patience, desk.Acquire());
    if (!clerk) co_return;
    co_await Hold(5);
  }

  twcore::Process Oven() {
    for (;;) {
      std::vector<Part> batch;
      batch.push_back(co_await parts.Get());
      for (const twcore::Time closes = Now() + 10; batch.size() < 3;) {
        const auto part = co_await WithTimeout(closes - Now(), parts.Get());
        if (!part) break;
        batch.push_back(*part);
      }
      co_await Hold(20);
      baked.push_back(batch.size());
    }
  }

  twcore::Process Shifts() {
    for (;;) {
      desk.SetCapacity(2);
      co_await Hold(16);
      desk.SetCapacity(0);
      co_await Hold(8);
    }
  }

  twcore::Process Breakdowns() {
    for (;;) {
      co_await Hold(10);
      const auto broken = co_await machine.Preempt({-1});
      co_await Hold(3);
    }
  }
  twcore::Process Job() { co_await Use(machine, 25); }

  twcore::Process Reorder() {
    for (;;) {
      co_await stock.UntilBelow(20);
      co_await Hold(5);
      co_await stock.Put(80);
    }
  }

  Resource desk;
  Resource machine;
  Store<Part> parts;
  Level stock{100, 30};
  int balked = 0;
  std::vector<std::size_t> baked;
  Time done = 0;
};

TEST(Recipes, DoWhatTheManualSays) {
  Simulation<Works> day(Sequential(1), [](Works& it) -> Process {
    for (int customer = 0; customer < 5; ++customer) it.Start(it.Balking());
    for (const Time patience : {14, 15}) it.Start(it.Reneging(patience));
    it.Start(it.Oven());
    for (int part = 0; part < 4; ++part) it.parts.TryPut(Part{part});
    it.Start(it.Breakdowns());
    it.Start(it.Reorder());
    co_await it.stock.Get(15);
    co_await it.Start(it.Job());
    it.done = it.Now();
  });
  day.Run(60);
  const Works& it = day.State(0);
  EXPECT_EQ(it.balked, 2);
  EXPECT_EQ(it.desk.Queue().GaveUp(), 1U);
  EXPECT_EQ(it.desk.Queue().WaitingTime().Max(), 15);
  EXPECT_THAT(it.baked, testing::ElementsAre(3, 1));
  EXPECT_EQ(it.done, 25 + 2 * 3);
  EXPECT_EQ(it.stock.Amount(), 95);

  // The first job runs 4 hours into the night, and the second must wait for the morning.
  Simulation<Works> night(Sequential(1), [](Works& own) -> Process {
    own.Start(own.Shifts());
    co_await own.Hold(15);
    for (int job = 0; job < 2; ++job) co_await Works::Use(own.desk, 5);
    own.done = own.Now();
  });
  night.Run(30);
  EXPECT_EQ(night.State(0).done, 29);
  EXPECT_DOUBLE_EQ(night.State(0).desk.Utilisation(30), 10.0 / (2 * 16 + 4 + 2 * 6));
}

}  // namespace
}  // namespace twcore::test::recipes
