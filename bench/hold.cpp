// The hold workload on the C++ interface. It computes and prints what workloads/hold.c does, so
// that the two interfaces can be timed against each other.
#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <string>

#include <twcore/twcore.hpp>

namespace {

struct Shape {
  twcore::LpId lps = 4096;
  twcore::Time end = 2000;
  double remote = 0.25;
};

struct Token {
  std::uint64_t digest;
};

std::uint64_t Scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

Shape shape;

class Holder {
 public:
  explicit Holder(twcore::Context& sim) : stream_(Scramble(sim.Me() + 1)) { Pass(sim, sim.Me()); }

  void ProcessEvent(twcore::Context& sim, const Token& token) {
    ++events_;
    digest_ = (digest_ ^ token.digest) * 0x100000001b3 + 1;
    Pass(sim, Unit() < shape.remote ? (Bits() >> 32) * shape.lps >> 32 : sim.Me());
  }

  // The C workload has one too, and so has snapshots.
  static bool OnGVT(const twcore::Snapshot&) { return false; }

  std::uint64_t Events() const { return events_; }
  std::uint64_t Digest() const { return digest_; }

 private:
  std::uint64_t Bits() { return Scramble(stream_ += 0x9e3779b97f4a7c15); }
  double Unit() { return static_cast<double>(Bits() >> 11) * 0x1p-53; }

  void Pass(twcore::Context& sim, twcore::LpId to) {
    const twcore::Time when = sim.Now() - std::log(1 - Unit());
    if (when < shape.end) sim.ScheduleNewEvent(to, when, Token{digest_});
  }

  std::uint64_t stream_;
  std::uint64_t events_ = 0;
  std::uint64_t digest_ = 0;
};

// Its events and digest.
std::pair<std::uint64_t, std::uint64_t> Simulate(std::uint64_t threads) {
  twcore::Config config;
  config.lps = shape.lps;
  config.sequential = threads == 0;
  if (threads != 0) config.threads = threads;
  twcore::Simulation<Holder, Token> simulation(config);
  simulation.Run(shape.end);
  std::uint64_t events = 0;
  std::uint64_t digest = 0;
  for (twcore::LpId lp = 0; lp < shape.lps; ++lp) {
    events += simulation.State(lp).Events();
    digest += Scramble(simulation.State(lp).Digest() + lp);
  }
  return {events, digest};
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2 && argc != 5) {
    fmt::print(stderr, "usage: {} THREADS [LPS END REMOTE_SHARE]\n", argv[0]);
    return 2;
  }
  if (argc == 5) shape = {std::stoull(argv[2]), std::stod(argv[3]), std::stod(argv[4])};
  const auto start = std::chrono::steady_clock::now();
  const auto [events, digest] = Simulate(std::stoull(argv[1]));
  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  fmt::print("events={} digest={:016x} seconds={:.3f}\n", events, digest, took.count());
}
