#include "checkpoint_modes/history.hpp"

#include "checkpoint/logs.hpp"
#include "support/digits_model.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// An LP that has run events at times 1 to 9, with a checkpoint before 1, 4 and 7. Only the event at
// 4 has sent another LP something, for time 4.5.
class HistoryTest : public testing::Test {
 protected:
  HistoryTest() {
    executor_.Construct(0, lp_, 1);
    for (std::size_t time = 1; time <= 9; ++time) {
      const Event& event = *NewEvent(pool_, static_cast<Time>(time), 0);
      before_[time] = history_.End();
      if (time % 3 == 1) {
        history_.Log().Append(TakeFullLog(lp_.state, pool_).buffer, history_.End(),
                              event.key.time - 1);
      }
      executor_.Execute(lp_, event);
      history_.Append(event, time == 4 ? 4.5 : kNever);
    }
  }

  std::uint32_t RollBackTo(std::size_t time) {
    return history_.RollBackTo(before_[time], lp_, executor_, pools_);
  }

  CentralFreeLists central_;
  BlockPool pool_{central_};
  LogPools pools_{pool_, pool_};
  Executor executor_{DigitsModel(), 1, pool_};
  LpRecord lp_;
  History history_;
  std::array<Position, 10> before_{};
};

TEST_F(HistoryTest, ARollbackCoastsForwardFromTheLastCheckpointBeforeIt) {
  EXPECT_EQ(RollBackTo(9), 2U);
  EXPECT_EQ(DigitsOf(lp_), 12345678U);
  EXPECT_EQ(RollBackTo(4), 0U);
  EXPECT_EQ(DigitsOf(lp_), 123U);
  EXPECT_EQ(history_.End(), before_[4]);
  EXPECT_EQ(history_.Log().Size(), 2U);
}

TEST_F(HistoryTest, RevisitingForgetsNothing) {
  EXPECT_EQ(history_.Revisit(before_[3], std::nullopt, lp_, executor_), 2U);
  EXPECT_EQ(DigitsOf(lp_), 12U);
  RollBackTo(9);
  EXPECT_EQ(DigitsOf(lp_), 12345678U);
}

TEST_F(HistoryTest, AHeuristicRevisitReplaysOnlyAsFarAsOtherLpsDependOnIt) {
  EXPECT_EQ(history_.Revisit(before_[6], 5.5, lp_, executor_), 1U);
  EXPECT_EQ(DigitsOf(lp_), 1234U);
  EXPECT_EQ(history_.Revisit(before_[5], 4.25, lp_, executor_), 0U);
  EXPECT_EQ(DigitsOf(lp_), 123U);
}

TEST_F(HistoryTest, PruningKeepsTheLastCheckpointAtOrBeforeGvt) {
  history_.Prune(EventKey::StartOf(3), pools_);
  EXPECT_EQ(history_.Log().Size(), 3U);
  history_.Prune(EventKey::StartOf(6), pools_);
  EXPECT_EQ(history_.Log().Size(), 2U);
  RollBackTo(6);
  EXPECT_EQ(DigitsOf(lp_), 12345U);
}

}  // namespace
}  // namespace twcore::test
