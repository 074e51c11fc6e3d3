#include <fmt/core.h>

#include "pcs.hpp"

namespace {

using Simulation = twcore::Simulation<pcs::Cell, pcs::NewCall, pcs::Release, pcs::HandOff>;

double PerCount(double sum, std::uint64_t count) {
  return count == 0 ? 0 : sum / static_cast<double>(count);
}

void PrintResults(const Simulation& simulation, const twcore::Report& report) {
  pcs::Tally all;
  std::uint64_t active = 0;
  for (twcore::LpId cell = 0; cell < simulation.LpCount(); ++cell) {
    all += simulation.State(cell).GetTally();
    active += simulation.State(cell).ActiveCalls();
  }
  twcore::Program::PrintResult(report);
  fmt::print("calls offered: {}\ncalls blocked: {}\nblocked share: {:.6f}\n", all.offered,
             all.blocked, PerCount(static_cast<double>(all.blocked), all.offered));
  fmt::print("calls completed: {}\ncalls active: {}\nhand-offs: {}\ncalls dropped: {}\n",
             all.completed, active, all.hand_offs, all.dropped);
  fmt::print("mean power: {}\n", PerCount(all.power, all.SetUps()));
}

}  // namespace

int main(int argc, char** argv) {
  using twcore::kPositive;
  pcs::Parameters model;
  twcore::Program program("twcore-pcs", "PCS: calls in a network of hexagonal cells, one per LP.");
  program.Settings().end.SetDefault(600);
  program.Option("channels", model.channels, "Channels per cell");
  program.Option(
      "call-gap", model.call_gap,
      "Mean seconds between a cell's calls: 0.48, 0.24 and 0.12 give 25%, 50% and 100% load",
      kPositive);
  program.Option("call-length", model.call_length, "Mean seconds that a call lasts", kPositive);
  program.Option("residence", model.residence, "Mean seconds that a caller stays in a cell",
                 kPositive);
  program.Option("hand-offs", model.hand_offs,
                 "Callers move; --hand-offs=false keeps them in place");
  program.Option("target-sir", model.target_sir, "Signal-to-interference ratio to reach",
                 kPositive);
  program.Option("min-power", model.min_power, "Least power of a call");
  program.Option("max-power", model.max_power, "Greatest power of a call");
  program.Option("path-gain", model.path_gain, "Least gain of a call's own path", kPositive);
  program.Option("cross-gain", model.cross_gain, "Least gain from one call into another");
  return program.Run<pcs::Cell, pcs::NewCall, pcs::Release, pcs::HandOff>(argc, argv, PrintResults,
                                                                          model);
}
