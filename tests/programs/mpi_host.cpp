// A host that owns MPI.
//
//   mpi-host            splits its ranks in two, and runs a simulation of its own on each half
//   mpi-host traffic    prints the blocking collectives, and the bytes into rank 0, for a snapshot
//   mpi-host steer      injects, edits, rewinds, saves, loads and replicates across all ranks
//   mpi-host large LPS  has 64 KiB of totals and as much output for each LP
#define OMPI_SKIP_MPICXX
#include <mpi.h>

#include <array>
#include <cstdio>
#include <string>

#include <twcore/serialize.hpp>

namespace {

double collectives = 0;
double bytes_received = 0;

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
  void serialize(auto& archive) { archive(sum); }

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

// Returns all that it has seen.
std::string Steer(const twcore::Config& config) {
  Simulation simulation(config);
  std::string seen;
  const auto note = [&] { seen += std::to_string(simulation.Total()) + ' '; };
  simulation.Run(20);
  simulation.Inject(4, 20, 0);
  const twcore::Bookmark warm = simulation.Mark();
  simulation.Edit(5, [](Walker& walker, twcore::Context& sim) {
    walker.sum = 1e6;
    for (twcore::LpId lp = 0; lp < 3; ++lp) sim.ScheduleNewEvent(lp, sim.Now(), 0);
  });
  note();
  seen += ErrorOf([&] {
            simulation.Edit(1, [](Walker&) { throw std::runtime_error("no"); });
          }).substr(0, 40);
  simulation.Save("steered");
  seen += ErrorOf([&] { simulation.Run(); });
  simulation.Rewind(warm, 7);
  note();
  seen += std::to_string(simulation.Run(50).committed_events);
  note();
  simulation.Load("steered");
  const twcore::Report report = simulation.Run(50);
  note();
  const auto replicate = [](const twcore::Config& own, twcore::Results& results) {
    Simulation one(own);
    results.Record("events", one.Run(10).committed_events);
  };
  seen += std::to_string(twcore::Replicate(config, replicate)[0].high);
  return config.sequential || report.rollbacks > 0 ? seen : "no rollback";
}

void CompareSteering() {
  twcore::Config config;
  config.lps = 10;
  config.replications = 5;
  config.threads = 1;
  config.force_rollbacks = 0.1;
  config.communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  const std::string across = Steer(config);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank != 0) return;
  config.communicator.reset();
  config.sequential = true;
  std::printf("%s\n%s\n", across.c_str(), Steer(config).c_str());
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

twcore::Config OnAllRanks(twcore::LpId lps) {
  twcore::Config config;
  config.lps = lps;
  config.threads = 1;
  config.snapshot_every = 1;
  config.communicator = MPI_Comm_c2f(MPI_COMM_WORLD);
  return config;
}

struct Ticker {
  explicit Ticker(twcore::Context& sim) { sim.ScheduleNewEvent(sim.Me(), 0.5, 0); }
  void ProcessEvent(twcore::Context& sim, int) { sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, 0); }
  double Measure(const twcore::Snapshot& snapshot) const { return snapshot.Now(); }
  static bool OnSnapshot(twcore::GlobalSnapshot&, double) { return false; }
};

void CountTraffic() {
  twcore::Simulation<Ticker, int> simulation(OnAllRanks(3000));
  const auto snapshots = static_cast<double>(simulation.Run(100).snapshots);
  if (simulation.Rank() != 0) return;
  std::printf("%f %f\n", collectives / snapshots, bytes_received / snapshots);
}

struct Histogram {
  std::array<double, 8192> bins{};

  Histogram& operator+=(const Histogram& other) {
    for (std::size_t bin = 0; bin < bins.size(); ++bin) bins[bin] += other.bins[bin];
    return *this;
  }
};

struct Verbose : Walker {
  explicit Verbose(twcore::Context& sim) : Walker(sim) {
    sim.Print(std::string(sizeof(Histogram), static_cast<char>('a' + sim.Me() % 26)));
  }
  Histogram Measure(const twcore::Snapshot& snapshot) const {
    Histogram own;
    own.bins[snapshot.Me() % 7] = sum;
    return own;
  }
};

void CompareLarge(twcore::LpId lps) {
  const auto run = [](const twcore::Config& config) {
    twcore::Simulation<Verbose, int> simulation(config);
    std::size_t output = 0;
    simulation.OnOutput(
        [&](std::string_view text) { output = output * 31 + std::hash<std::string_view>()(text); });
    simulation.Run(2);
    return std::tuple(simulation.Rank(), output, simulation.Total().bins);
  };
  twcore::Config config = OnAllRanks(lps);
  const auto actual = run(config);
  if (std::get<0>(actual) != 0) return;
  config.communicator.reset();
  config.sequential = true;
  std::puts(actual == run(config) ? "same" : "different");
}

void Count(int count, MPI_Datatype type) {
  int size = 0;
  MPI_Type_size(type, &size);
  bytes_received += static_cast<double>(count) * size;
}

}  // namespace

// MPI's profiling interface brings twcore's calls here.
int MPI_Allgather(const void* in, int in_count, MPI_Datatype in_type, void* out, int count,
                  MPI_Datatype type, MPI_Comm ranks) {
  ++collectives;
  return PMPI_Allgather(in, in_count, in_type, out, count, type, ranks);
}

int MPI_Allgatherv(const void* in, int in_count, MPI_Datatype in_type, void* out, const int* counts,
                   const int* offsets, MPI_Datatype type, MPI_Comm ranks) {
  ++collectives;
  Count(counts[1], type);
  return PMPI_Allgatherv(in, in_count, in_type, out, counts, offsets, type, ranks);
}

int MPI_Gatherv(const void* in, int in_count, MPI_Datatype in_type, void* out, const int* counts,
                const int* offsets, MPI_Datatype type, int root, MPI_Comm ranks) {
  ++collectives;
  Count(counts[1], type);
  return PMPI_Gatherv(in, in_count, in_type, out, counts, offsets, type, root, ranks);
}

int MPI_Mrecv(void* out, int count, MPI_Datatype type, MPI_Message* message, MPI_Status* status) {
  Count(count, type);
  return PMPI_Mrecv(out, count, type, message, status);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  if (argc == 2 && std::string(argv[1]) == "steer") {
    CompareSteering();
  } else if (argc == 2) {
    CountTraffic();
  } else if (argc == 3) {
    CompareLarge(std::stoull(argv[2]));
  } else {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm half{};
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
    Compare(half, static_cast<std::uint64_t>(rank % 2));
  }
  return MPI_Finalize();
}
