// Clients that call a sharded store, with timeouts and retries. The clock is Unix time, and nothing
// happens at night. usage: service [CLIENTS DAYS]
#include <cmath>
#include <map>
#include <random>
#include <unordered_map>

#include "../applications/harness.hpp"

namespace {

constexpr double kEpoch = 1.7e9;
constexpr double kDay = 86'400;
constexpr double kRushSeconds = 30;  // at the start of each day
constexpr std::uint32_t kServers = 256;

struct Think {};
struct Request {
  std::uint32_t client;
  std::uint32_t id;
  std::uint32_t key;
};
struct Reply {
  std::uint32_t id;
};
struct Timeout {
  std::uint32_t id;
};

// The first LPs are the servers.
struct Machine {
  explicit Machine(auto& sim) : random(sim.Me()) {
    if (sim.Me() >= kServers) sim.ScheduleNewEvent(sim.Me(), kEpoch + Draw(1), Think{});
  }

  double Draw(double mean) { return std::exponential_distribution<>(1 / mean)(random); }

  void Call(auto& sim, std::uint32_t key) {
    const auto me = static_cast<std::uint32_t>(sim.Me());
    open[++calls] = key;
    sim.ScheduleNewEvent(key % kServers, sim.Now() + Draw(2e-3), Request{me, calls, key});
    sim.ScheduleNewEvent(me, sim.Now() + 0.25, Timeout{calls});
  }
  void ProcessEvent(auto& sim, const Think&) {
    Call(sim, random() % (kServers * 200));
    const double next = sim.Now() + Draw(1);
    const double into_day = std::fmod(next - kEpoch, kDay);
    sim.ScheduleNewEvent(sim.Me(), into_day < kRushSeconds ? next : next + kDay - kRushSeconds,
                         Think{});
  }
  void ProcessEvent(auto& sim, const Request& request) {
    if (busy_until > sim.Now() + 0.1) return;
    const double service = ++hits[request.key] == 1 ? 2e-2 : 6e-3;
    busy_until = std::max(busy_until, sim.Now()) + Draw(service);
    sim.ScheduleNewEvent(request.client, busy_until + 1e-3, Reply{request.id});
  }
  void ProcessEvent(auto& sim, const Reply& reply) {
    if (open.erase(reply.id) != 0) busy_until = sim.Now();
  }
  void ProcessEvent(auto& sim, const Timeout& timeout) {
    const auto call = open.extract(timeout.id);
    if (!call.empty() && random() % 2 == 0) Call(sim, call.mapped());
  }
  void AddTo(Digest& digest) const { digest.AddReal(busy_until + calls); }

  SplitMix random;
  double busy_until = 0;
  std::uint32_t calls = 0;
  std::map<std::uint32_t, std::uint32_t> open;
  std::unordered_map<std::uint32_t, std::uint32_t> hits;
};

}  // namespace

int main(int argc, char** argv) {
  const auto clients = static_cast<std::uint32_t>(Argument(argc, argv, 1, 16'000));
  return RunModel<Machine, Think, Request, Reply, Timeout>(
      kServers + clients, kEpoch + kDay * Argument(argc, argv, 2, 3));
}
