#include "commit/gvt.hpp"

#include <mutex>
#include <set>
#include <thread>

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

TEST(Gvt, HaltsOnlyWhenAllElseIsLater) {
  const EventKey halt{4, 7, 2, 0, 1};
  std::array<WorkerReport, 2> reports{
      {{.earliest = halt, .front = 9, .is_halt = true}, {.earliest = halt, .front = 5}}};
  EXPECT_FALSE(ResultOf(Summarise(reports)).halted) << "its anti-message is on its way";
  reports[1].earliest.depth = 1;
  EXPECT_FALSE(ResultOf(Summarise(reports)).halted);
  reports[1].earliest = halt.Next();
  const RoundResult result = ResultOf(Summarise(reports));
  EXPECT_TRUE(result.halted);
  EXPECT_EQ(result.gvt.serial, 7U);
  EXPECT_EQ(result.FrontOfOthers(0), 5);
  EXPECT_EQ(result.FrontOfOthers(1), 9);
}

// Tokens hop between workers, one unit of time a hop, and are often all in transit.
TEST(Gvt, NeverPassesAnEventInTransit) {
  constexpr unsigned kWorkers = 4;
  constexpr Time kEnd = 1500;
  struct Mailbox {
    std::mutex mutex;
    std::vector<Time> times;
  };
  std::array<Mailbox, kWorkers> mailboxes;
  mailboxes[0].times = {0, 0.5};
  GvtRounds rounds(kWorkers);
  rounds.Open({});

  const auto work = [&](unsigned me) {
    RandomStream random(me);
    std::multiset<Time> held;
    Time gvt = 0;
    Time sent = kNever;
    for (std::uint64_t round = 0; gvt < kEnd; std::this_thread::yield()) {
      const RoundResult* result = rounds.Poll(round);
      if (const std::scoped_lock lock(mailboxes[me].mutex); true) {
        for (const Time time : std::exchange(mailboxes[me].times, {})) held.insert(time);
      }
      if (result != nullptr) {
        gvt = result->gvt.time;
        const Time earliest =
            std::min(held.empty() ? kNever : *held.begin(), std::exchange(sent, kNever));
        rounds.Report(me, {.earliest = EventKey::StartOf(earliest)},
                      [&](auto all) { rounds.Open(ResultOf(Summarise(all))); });
      }
      if (held.empty()) continue;
      const Time time = held.extract(held.begin()).value();
      EXPECT_GE(time, gvt);
      Mailbox& next = mailboxes[random.Below(kWorkers)];
      const std::scoped_lock lock(next.mutex);
      next.times.push_back(time + 1);
      sent = std::min(sent, time + 1);
    }
    EXPECT_LT(gvt, kNever);
  };
  std::vector<std::jthread> workers;
  workers.reserve(kWorkers);
  for (unsigned me = 0; me < kWorkers; ++me) workers.emplace_back(work, me);
}

}  // namespace
}  // namespace twcore::test
