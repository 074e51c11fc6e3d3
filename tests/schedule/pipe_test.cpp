#include "schedule/pipe.hpp"

#include <deque>
#include <thread>

#include "support/events.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// Workers with one LP in each group. LP n has one event, at time 100 - n.
struct Pipes {
  Pipes(std::uint32_t lps, const std::vector<std::vector<unsigned>>& neighbours)
      : view(lps, static_cast<unsigned>(neighbours.size())),
        partition(lps, 0, 1, nullptr),
        evicted(neighbours.size()) {
    for (unsigned worker = 0; worker < neighbours.size(); ++worker) {
      pipes.emplace_back(worker, view, partition, evicted, neighbours[worker]);
      pending.emplace_back(pools.emplace_back(central));
    }
    for (std::uint32_t lp = 0; lp < lps; ++lp) {
      pending[view.HolderOf(lp)].Add(NewEvent(pools[0], {100.0 - lp, lp, 0, 0, 0}, lp));
      pipes[view.HolderOf(lp)].AddLoad(lp, 1);
    }
  }

  std::uint32_t Take(unsigned worker) {
    const std::optional<unsigned> from = pipes[worker].FindOffer(ReadTicks() + Microseconds(100));
    Time latest = 0;
    return from ? pipes[worker].TakeOffer(*from, pending[worker], latest).groups : 0;
  }

  GlobalView view;
  Partition partition;
  std::vector<EvictedPipe> evicted;
  CentralFreeLists central;
  std::deque<BlockPool> pools;
  std::deque<PendingSet> pending;
  std::deque<Pipe> pipes;
};

TEST(Pipe, TakesFromTheNearestEvictedPipeAndGvtKeepsSightOfWhatMoved) {
  Pipes all(24, {{}, {0, 2}, {}});
  for (const unsigned worker : {0, 2}) all.pipes[worker].Evict({0.25F, 1}, all.pending[worker], 0);
  EXPECT_EQ(all.Take(1), 2U);
  EXPECT_EQ(all.view.HolderOf(7), 1U);
  EXPECT_EQ(all.pending[1].Size(), 10U);
  EXPECT_FLOAT_EQ(all.pipes[0].EndOffer(all.pending[0]), 0.25F);
  EXPECT_FALSE(all.pipes[0].MayRun(7));
  EXPECT_EQ(all.pipes[0].TakeHandedOver().time, 93);
  EXPECT_EQ(all.pending[0].FirstKey().time, 95);

  EXPECT_FALSE(all.pipes[2].MayRun(23));
  all.pipes[2].EndOffer(all.pending[2]);
  EXPECT_EQ(all.Take(1), 0U);
  EXPECT_TRUE(all.pipes[2].MayRun(23));
  EXPECT_EQ(all.pending[2].FirstKey().time, 77);
}

TEST(Pipe, AWorkerFarAwaySeesAnOfferLaterThanOneNearIt) {
  std::vector<std::vector<unsigned>> neighbours(32);
  neighbours[1] = {0};
  for (unsigned other = 31; other-- > 0;) neighbours[31].push_back(other);
  Pipes all(256, neighbours);
  all.pipes[0].Evict({0.25F, 1}, all.pending[0], 0);
  const Ticks offered = all.evicted[0].offered_at.load();
  EXPECT_EQ(all.pipes[1].FindOffer(offered), 0U);
  EXPECT_EQ(all.pipes[31].FindOffer(offered + Microseconds(1)), std::nullopt);
  EXPECT_EQ(all.pipes[31].FindOffer(offered + Microseconds(10)), 0U);
}

TEST(Pipe, EvictsExpensiveGroupsAndKeepsCheapOnes) {
  Pipes all(16, {{}, {0}});
  for (GroupId group = 0; group < 4; ++group) all.pipes[0].AddLoad(group, 1000);
  all.pipes[0].Evict({0.2F, 1}, all.pending[0], 0);
  EXPECT_EQ(all.Take(1), 1U);
  EXPECT_EQ(all.view.HolderOf(3), 1U);
}

TEST(Pipe, EachGroupEndsWithOneHolderThatHasItsEvent) {
  constexpr unsigned kWorkers = 4;
  Pipes all(32, {{1, 2, 3}, {2, 3, 0}, {3, 0, 1}, {0, 1, 2}});
  std::atomic<std::uint32_t> moves = 0;
  {
    std::vector<std::jthread> workers;
    workers.reserve(kWorkers);
    for (unsigned worker = 0; worker < kWorkers; ++worker) {
      workers.emplace_back([&, worker] {
        while (moves < 500) {
          moves += all.Take(worker);
          all.pipes[worker].Evict({0.3F, 1}, all.pending[worker], 0);
          std::this_thread::yield();
          all.pipes[worker].EndOffer(all.pending[worker]);
        }
      });
    }
  }
  std::size_t events = 0;
  for (unsigned worker = 0; worker < kWorkers; ++worker) {
    for (GroupId group = 0; group < 32; ++group) {
      EXPECT_EQ(all.pipes[worker].MayRun(group), all.view.HolderOf(group) == worker);
    }
    for (; all.pending[worker].First() != nullptr; ++events) {
      EXPECT_TRUE(all.pipes[worker].MayRun(all.pending[worker].TakeFirst()->receiver));
    }
  }
  EXPECT_EQ(events, 32U);
}

}  // namespace
}  // namespace twcore::test
