#include <fmt/format.h>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "pcs.hpp"

namespace {

using twcore::kPositive;
using twcore::kShare;

void AddNetworkOptions(twcore::Program& program, pcs::Parameters& model) {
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
  program.Option("ring", model.ring, "The cells line a ring road, with two neighbours each");
}

void AddPowerOptions(twcore::Program& program, pcs::Parameters& model) {
  program.Option("target-sir", model.target_sir, "Signal-to-interference ratio to reach",
                 kPositive);
  program.Option("min-power", model.min_power, "Least power of a call");
  program.Option("max-power", model.max_power, "Greatest power of a call");
  program.Option("path-gain", model.path_gain, "Least gain of a call's own path", kPositive);
  program.Option("cross-gain", model.cross_gain, "Least gain from one call into another");
  program.Option("gain-spread", model.gain_spread, "The greatest gain over the least", {1});
  program.Option("mean-fading", model.mean_fading, "Mean of the exponential fading", kPositive);
  program.Option("read-write", model.read_write,
                 "Each set-up also redraws the fading of the calls that it scans");
  program.Option("fading-period", model.fading_period,
                 "Seconds between redraws of every call's fading; 0 for never");
  program.Option("clustered", model.clustered, "Allocate power records in clusters");
  program.Option("cluster-size", model.cluster_size, "Power records per cluster", {1, 1e6});
}

void AddTrafficOptions(twcore::Program& program, pcs::Parameters& model) {
  program.Option("daily", model.daily, "Load follows the time of day; --call-gap is its peak");
  program.Option("day-length", model.day_length, "Seconds in a day", {1});
  program.Option("peak-hour", model.peak_hour, "The busiest hour; the run starts at 0", {0, 24});
  program.Option("night-load", model.night_load, "The least load, as a share of the peak",
                 {0.001, 1});
  program.Option("hot-cells", model.hot_cells, "Whether some cells get more calls",
                 {"none", "fixed", "moving"});
  program.Option("hot-share", model.hot_share, "Share of the cells that are hot", kShare);
  program.Option("hot-load", model.hot_load, "A hot cell's load over another's", {1, 1000});
  program.Option("hot-period", model.hot_period, "Seconds until other cells become the hot ones",
                 {0.001});
}

void PrintResults(const pcs::Simulation& simulation, const twcore::Report& report) {
  const pcs::Tally all = simulation.Total();
  twcore::Program::PrintResult(report);
  fmt::print("calls offered: {}\ncalls blocked: {}\nblocked share: {:.6f}\n", all.offered,
             all.blocked, all.BlockedShare());
  fmt::print("calls completed: {}\ncalls active: {}\nhand-offs: {}\ncalls dropped: {}\n",
             all.completed, all.active, all.hand_offs, all.dropped);
  fmt::print("fading updates: {}\nmean power: {}\n", all.fading_updates, all.MeanPower());
}

}  // namespace

int main(int argc, char** argv) {
  pcs::Parameters model;
  twcore::Program program("twcore-pcs", "PCS: calls in a network of hexagonal cells, one per LP.");
  program.Settings().end.SetDefault(600);
  program.Settings().snapshot_every.SetDefault(10);
  AddNetworkOptions(program, model);
  AddPowerOptions(program, model);
  AddTrafficOptions(program, model);
  return program.Run<pcs::Cell, pcs::NewCall, pcs::Release<pcs::ListedCalls>, pcs::HandOff,
                     pcs::Release<pcs::ClusteredCalls>, pcs::WeatherChange>(argc, argv,
                                                                            PrintResults, model);
}
