#include "phold/phold.hpp"

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

TEST(Phold, GivesTheSequentialResultAtItsExpectedRate) {
  const phold::Parameters classic{.start_events = 4, .fan_out = 0, .remote = 0.25, .lookahead = 1};
  for (const phold::Parameters& parameters : {phold::Parameters{}, classic}) {
    const Outcome outcome = ExpectSequentialResult(Sequential(100), [&](const Config& config) {
      Simulation<phold::Node, phold::Regular, phold::Diffusion> simulation(config, parameters);
      return OutcomeOf(simulation, simulation.Run(100), [](const phold::Node& node) {
        return FoldTime(Fold(node.RegularEvents(), node.DiffusionEvents()), node.LastTime());
      });
    });
    EXPECT_NEAR(static_cast<double>(outcome.report.committed_events), 20'000, 600);
  }
}

}  // namespace
}  // namespace twcore::test
