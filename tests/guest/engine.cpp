// The engine on the guest's two NUMA nodes, and on the module's services.
#include <numaif.h>

#include "support/script.hpp"
#include "support/tokens.hpp"

namespace twcore::test {
namespace {

int NodeOf(const void* address) {
  int node = -1;
  get_mempolicy(&node, nullptr, 0, const_cast<void*>(address), MPOL_F_NODE | MPOL_F_ADDR);
  return node;
}

// The first half of the LPs, which start on node 0, do nearly all the work.
struct Lopsided {
  explicit Lopsided(Context& sim) : cells(4096, 1) { Hop(sim); }
  void ProcessEvent(Context& sim, const Note& note) {
    for (std::size_t at = 0; at < (sim.Me() < sim.LpCount() / 2 ? cells.size() : 1); ++at)
      cells[at] += note.value;
    Hop(sim);
  }
  std::uint64_t Digest() const { return std::accumulate(cells.begin(), cells.end(), 0ULL, Fold); }

  std::vector<std::uint64_t> cells;
};

TEST(GuestNuma, LpsStartOnTheirWorkersNodesAndPagesFollowTheLoad) {
  constexpr LpId kLps = 40;
  Simulation<Lopsided, Note> simulation(Stressed(Sequential(kLps), 2));
  const auto count_on_node_one = [&](LpId first, LpId end) {
    LpId count = 0;
    for (LpId lp = first; lp < end; ++lp)
      count += NodeOf(simulation.State(lp).cells.data()) == 1 ? 1 : 0;
    return count;
  };
  EXPECT_EQ(count_on_node_one(0, kLps / 2), 0U);
  EXPECT_EQ(count_on_node_one(kLps / 2, kLps), kLps / 2);

  Report report;
  while (count_on_node_one(0, kLps / 2) < 3 && report.time < 20'000)
    report = simulation.Run(report.time + 100);
  EXPECT_GE(count_on_node_one(0, kLps / 2), 3U);
  EXPECT_GT(report.numa_pages_moved, 0U);
  ExpectSameResult(RunUntil<Simulation<Lopsided, Note>>(Sequential(kLps), report.time),
                   OutcomeOf(simulation, report));
}

TEST(GuestEngine, AnIpiTakesWorkersOutOfLongHandlers) {
  Config config = Stressed(Sequential(kBanks), 3);
  config.snapshot_period = 2e-3;
  config.snapshot_switch = "ipi";
  config.tracker = "kmod";
  config.checkpoint = "random";
  config.output = "/dev/null";
  BankSimulation simulation(config, std::chrono::microseconds(20'000));
  simulation.OnSnapshot([](GlobalSnapshot&, const Books& books) {
    EXPECT_EQ(books.held + books.in_transit, Bank::kFunds * static_cast<std::int64_t>(kBanks));
    return false;
  });
  const Outcome actual = OutcomeOf(simulation, simulation.Run(4));
  // Polling allows one snapshot for each handler of the slowest worker.
  EXPECT_GT(actual.report.snapshots, actual.report.processed_events);

  config.sequential = true;
  ExpectSameResult(RunUntil<BankSimulation>(config, 4), actual);
}

}  // namespace
}  // namespace twcore::test
