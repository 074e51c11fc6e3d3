#include "engine/time_warp/router.hpp"

#include "checkpoint_modes/checkpoint_setup.hpp"
#include "support/digits_model.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// The parts of one worker that holds two LPs, driven by hand.
struct LoneWorker {
  LoneWorker() {
    std::uninitialized_default_construct(lps.begin(), lps.end());
    for (std::uint32_t id = 0; id < 2; ++id) shard.executor.Construct(id, At(id), 1);
  }
  ~LoneWorker() { std::ranges::destroy(lps); }

  LpRecord& At(std::uint32_t id) { return lps[partition.LocalOf(id)].record; }

  // An event for LP 0, which makes it send one to LP 1.
  Event* Make(Time time) {
    Event* event = NewEvent(pool, time, serial++, 7);
    event->type = 1;
    return event;
  }
  void Send(Time time) {
    processor.Unrouted().push_back(Make(time));
    router.RouteAll();
  }
  void RunAll() {
    for (EventHeap inbox; pending.First() != nullptr; router.RouteAll()) {
      inbox.Push(pending.TakeFirst());
      processor.Run(lps[partition.LocalOf(inbox.Top()->receiver)], inbox, kFirstKey, 1);
    }
  }

  const detail::Model model = DigitsModel();
  CheckpointSetup setup{RunConfig(Config()), model, 2, nullptr};
  Partition partition{2, 0, 1, nullptr};
  GlobalView view{2, 1};
  LpTable lps{2};
  CentralFreeLists central;
  Shard shard{model, 2, central};
  BlockPool& pool = shard.pool;
  PendingSet& pending = shard.pending;
  Counters counters;
  EventProcessor processor{0, setup, shard, counters};
  Scheduler scheduler{lps, partition, pending, counters, Pacing(kAutoWindow, 1)};
  Router router{0, partition, view, nullptr, lps, processor, scheduler, pool};
  std::uint64_t serial = 0;
};

TEST(Router, AStragglerRollsItsLpBackAndTheAntiMessagesRollBackOthers) {
  LoneWorker worker;
  for (const Time time : {1, 5, 7}) worker.Send(time);
  worker.RunAll();
  EXPECT_EQ(DigitsOf(worker.At(1)), 268U);

  worker.Send(3);
  EXPECT_EQ(DigitsOf(worker.At(0)), 1U);
  EXPECT_EQ(DigitsOf(worker.At(1)), 2U);
  EXPECT_EQ(worker.counters.anti_messages, 2U);

  worker.RunAll();
  EXPECT_EQ(DigitsOf(worker.At(0)), 1357U);
  EXPECT_EQ(DigitsOf(worker.At(1)), 2468U);
}

// Each of these plants a bug. Only a build with assertions can catch it.
#if defined(TWCORE_ASSERTIONS)

template <class Bug>
void ExpectBroken(const char* invariant, Bug bug) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  LoneWorker worker;
  worker.Send(5);
  worker.RunAll();
  EXPECT_DEATH(bug(worker), invariant);
}

TEST(Invariants, CatchAGvtThatPassesAnEventInTransit) {
  ExpectBroken("nothing arrives before GVT", [](LoneWorker& worker) {
    worker.processor.Commit(EventKey::StartOf(4));
    worker.Send(3);
  });
}

TEST(Invariants, CatchAStragglerThatCausesNoRollback) {
  ExpectBroken("processes its events in order", [](LoneWorker& worker) {
    worker.processor.LatestTime() = 0;  // as if it had not come along with a stolen LP
    worker.Send(3);
    worker.RunAll();
  });
}

TEST(Invariants, CatchABitmapThatIsRestoredWrongly) {
  ExpectBroken("bitmap fits its area", [](LoneWorker& worker) {
    Arena& arena = worker.At(0).state.arena;
    arena.Allocate(100, Arena::kMinAlignment, worker.shard.executor.Areas());
    arena.RestoreBitmap(1, [](std::span<std::uint64_t> words) { words[0] = 3; });
  });
}

#endif

}  // namespace
}  // namespace twcore::test
