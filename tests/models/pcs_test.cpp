#include "pcs/pcs.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

using PcsSimulation = Simulation<pcs::Cell, pcs::NewCall, pcs::Release, pcs::HandOff>;

pcs::Tally Total(const PcsSimulation& simulation) {
  pcs::Tally total;
  for (LpId cell = 0; cell < simulation.LpCount(); ++cell)
    total += simulation.State(cell).GetTally();
  return total;
}

double ErlangB(double load, std::uint64_t channels) {
  double blocked = 1;
  for (std::uint64_t n = 1; n <= channels; ++n) {
    blocked = load * blocked / (static_cast<double>(n) + load * blocked);
  }
  return blocked;
}

TEST(Pcs, BlocksAsErlangBSays) {
  for (const double load : {8.0, 14.0}) {
    const pcs::Parameters parameters{.channels = 10, .call_gap = 120 / load, .hand_offs = false};
    PcsSimulation simulation(Stressed(Sequential(16), 2, 300), parameters);
    simulation.Run(120'000);
    const pcs::Tally total = Total(simulation);
    EXPECT_NEAR(static_cast<double>(total.blocked) / static_cast<double>(total.offered),
                ErlangB(load, 10), 0.006);
  }
}

TEST(Pcs, GivesTheSequentialResultAndLosesNoCall) {
  ExpectSequentialResult(Sequential(19), [](const Config& config) {
    PcsSimulation simulation(config,
                             pcs::Parameters{.channels = 40, .call_gap = 2, .residence = 60});
    const Report report = simulation.Run(400);
    const pcs::Tally total = Total(simulation);
    std::uint64_t active = 0;
    Outcome outcome = OutcomeOf(simulation, report, [&](const pcs::Cell& cell) {
      active += cell.ActiveCalls();
      return FoldTime(Fold(cell.GetTally().blocked, cell.GetTally().dropped),
                      cell.GetTally().power);
    });
    EXPECT_GT(total.dropped, 0U);
    EXPECT_EQ(total.offered, total.blocked + total.dropped + total.completed + active);
    return outcome;
  });
}

}  // namespace
}  // namespace twcore::test
