// Jobs that go from station to station, with rows, named streams and a figure for each station. Its
// options plant what can go wrong in a study.
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include <twcore/serialize.hpp>

namespace {

struct Options {
  double mean = 1;
  std::int64_t offset = 0;
  std::string label = "plain";
  std::string input;
  double odd_row_at = 1e300;
};

struct Job {
  std::uint64_t hops;
};

struct Station {
  Station(twcore::Context& sim, const Options& given) : options(given) {
    sim.Record("stations", {{"label", options.label}});
    sim.ScheduleNewEvent(sim.Me(), 0, Job{0});
  }

  void ProcessEvent(twcore::Context& sim, const Job& job) {
    const double delay = sim.Random("delays").Exponential(options.mean);
    delays.Add(delay);
    sim.Record("visits", {{"hops", job.hops}, {"delay", delay}});
    if (sim.Now() >= options.odd_row_at) sim.Record("visits", {{"hops", job.hops}});
    // This table and this stream begin late, so that a saved run may lack them.
    if (sim.Now() > 20) sim.Record("late", {{"draw", sim.Random("late").Below(1000)}});
    const twcore::LpId next = sim.Random("routes").Below(sim.LpCount());
    sim.ScheduleNewEvent(next, sim.Now() + delay, Job{job.hops + 1});
  }

  std::vector<std::uint64_t> Measure(const twcore::Snapshot& snapshot) const {
    std::vector<std::uint64_t> visits(snapshot.Me() + 1);
    visits.back() = delays.Count();
    return visits;
  }
  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, const std::vector<std::uint64_t>& all) {
    snapshot.Record("visits", all);
    return false;
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(delays);
  }

  const Options& options;
  twcore::Histogram delays;
};

// These are no options, since a study with other options is another study.
bool IsSeedIn(const char* variable, std::uint64_t seed) {
  const char* text = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe)
  return text != nullptr && text == std::to_string(seed);
}

}  // namespace

int main(int argc, char** argv) {
  Options options;
  std::uint64_t lines = 0;
  twcore::Program program("study");
  program.Settings().lps.SetDefault(3);
  program.Settings().end.SetDefault(30);
  program.Settings().snapshot_every.SetDefault(10);
  program.Option("mean", options.mean, "Of the delays", twcore::kPositive);
  program.Option("offset", options.offset, "A signed number");
  program.Option("label", options.label, "A \"text\" for each station");
  program.Option("input", options.input, "A file whose lines are counted; - for stdin");
  program.Option("odd-row-at", options.odd_row_at, "From then on, rows lack a column");
  program.OnSetup([&](twcore::Config& config) {
    std::ofstream("started", std::ios::app) << config.seed << '\n';
    if (IsSeedIn("EXIT_SEED", config.seed)) std::exit(3);  // NOLINT(concurrency-mt-unsafe)
    if (IsSeedIn("QUICK_EXIT_SEED", config.seed)) _exit(4);
    while (IsSeedIn("HANG_SEED", config.seed)) pause();
    std::ifstream file(options.input);
    for (std::string line; std::getline(options.input == "-" ? std::cin : file, line);) ++lines;
  });
  const auto results = [&](const auto& simulation, twcore::Results& out) {
    out.Record("visits", simulation.Total());
    out.Record("mean delay", simulation.State(0).delays.Mean());
    out.Record("median", simulation.State(0).delays.Quantile(0.5));
    if (!options.input.empty()) out.Record("lines", lines);
  };
  return program.Run<Station, Job>(argc, argv, results, options);
}
