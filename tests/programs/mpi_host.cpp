// A host that owns MPI. It splits its ranks in two, and runs a simulation of its own on each half.
#define OMPI_SKIP_MPICXX
#include <mpi.h>

#include <cstdio>
#include <string>

#include <twcore/twcore.hpp>

namespace {

struct Walker {
  explicit Walker(twcore::Context& sim) { Pass(sim); }
  void ProcessEvent(twcore::Context& sim, int) {
    sum += sim.Now();
    if (sim.Me() == 7 && sim.Now() > 200) throw std::runtime_error("too late");
    Pass(sim);
  }
  static void Pass(twcore::Context& sim) {
    const twcore::LpId to = sim.Random().Below(sim.LpCount());
    sim.ScheduleNewEvent(to, sim.Now() + sim.Random().Exponential(1), 0);
  }

  static int RankOf(twcore::LpId lp, twcore::LpId, int ranks) {
    return static_cast<int>(lp) % ranks;
  }
  double Measure(const twcore::Snapshot&) const { return sum; }

  double sum = 0;
};

using Simulation = twcore::Simulation<Walker, int>;

template <class Action>
std::string ErrorOf(Action action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "none";
}

void Compare(MPI_Comm half, std::uint64_t seed) {
  twcore::Config config;
  config.lps = 10;
  config.seed = seed;
  config.sequential = true;
  Simulation oracle(config);
  oracle.Run(100);

  config.sequential = false;
  config.threads = 1;
  config.force_rollbacks = 0.1;
  config.communicator = MPI_Comm_c2f(half);
  Simulation simulation(config);
  simulation.Run(50);
  const twcore::Report report = simulation.Run(100);
  const auto own = static_cast<twcore::LpId>(simulation.Rank());
  const bool same = simulation.Total() == oracle.Total() &&
                    simulation.State(own + 2).sum == oracle.State(own + 2).sum &&
                    !simulation.IsLocal(own + 1) && report.ranks == 2 && report.rollbacks > 0 &&
                    ErrorOf([&] { simulation.Run(); }) == ErrorOf([&] { oracle.Run(); });
  config.threads = 2;
  std::printf("%s; %s; %s\n", same ? "same" : "different",
              ErrorOf([&] { simulation.State(own + 1); }).c_str(),
              ErrorOf([&] { const Simulation threaded(config); }).c_str());
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm half{};
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
  Compare(half, static_cast<std::uint64_t>(rank % 2));
  return MPI_Finalize();
}
