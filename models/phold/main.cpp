#include <fmt/format.h>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "phold.hpp"

namespace {

using Simulation = twcore::Simulation<phold::Node, phold::Regular, phold::Diffusion>;

void PrintResults(const Simulation& simulation, const twcore::Report& report) {
  const phold::Tally all = simulation.Total();
  twcore::Program::PrintResult(report);
  fmt::print("regular events: {}\ndiffusion events: {}\nmean local time: {}\n", all.regular,
             all.diffusion, all.last_times / static_cast<double>(simulation.LpCount()));
}

}  // namespace

int main(int argc, char** argv) {
  phold::Parameters model;
  twcore::Program program("twcore-phold",
                          "PHOLD: events that hop between LPs. For its classic form, give "
                          "--fan-out 0 with --remote and --lookahead.");
  program.Settings().end.SetDefault(1000);
  program.Settings().snapshot_every.SetDefault(20);
  program.Option("start-events", model.start_events, "Regular events per LP", {0, 1e9});
  program.Option("fan-out", model.fan_out, "Diffusion events per regular event", {0, 1e6});
  program.Option("remote", model.remote, "Share of events sent to a random LP", twcore::kShare);
  program.Option("mean-delay", model.mean_delay, "Mean of the exponential delay",
                 twcore::kPositive);
  program.Option("lookahead", model.lookahead, "Added to every delay");
  program.Option("busy-us", model.busy_us, "Microseconds that each event takes", {0, 1e9});
  return program.Run<phold::Node, phold::Regular, phold::Diffusion>(argc, argv, PrintResults,
                                                                    model);
}
