#include "engine/windows/lookahead.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

void ObserveMany(Lookahead& lookahead, Time least, int windows) {
  for (int window = 0; window < windows; ++window) lookahead.Observe(least, 1000);
}

TEST(Lookahead, IsTheLeastDelaySeenOrThatOfTheLinks) {
  Lookahead learned;
  EXPECT_EQ(learned.Get(), kNever);
  for (const Time delay : {9.0, 2.0, kNever, 5.0}) learned.Observe(delay, 10);
  EXPECT_EQ(learned.Get(), 2);
  Lookahead linked(3);
  ObserveMany(linked, 50, 1000);
  EXPECT_EQ(linked.Get(), 3);
}

TEST(Lookahead, OutlivesARareShortSendButNotFrequentOnes) {
  Lookahead lookahead;
  for (int breach = 0; breach < 10; ++breach) {
    ObserveMany(lookahead, 10, 1000);
    lookahead.Observe(0, 1000);
    EXPECT_EQ(lookahead.Get(), 10);
  }
  ObserveMany(lookahead, 0.5, 12);
  EXPECT_LE(lookahead.Get(), 0.5);
}

TEST(Lookahead, RisesOnceShortSendsEndAndLaterAfterEachMistake) {
  Lookahead lookahead;
  int last = 0;
  for (int mistake = 0; mistake < 3; ++mistake) {
    lookahead.Observe(0, 1000);
    lookahead.Distrust();
    EXPECT_EQ(lookahead.Get(), 0);
    int windows = 0;
    for (; lookahead.Get() < 10 && windows < 100'000; ++windows) lookahead.Observe(10, 1000);
    EXPECT_EQ(lookahead.Get(), 10);
    EXPECT_GT(windows, 2 * std::exchange(last, windows));
  }
}

}  // namespace
}  // namespace twcore::test
