// M/M/1 queues at load 0.9, as processes or as events. The two forms print the same digits.
#include <cstdio>
#include <deque>

#include <twcore/twcore.hpp>

namespace {

struct Parameters {
  std::uint64_t jobs = 10'000'000;  // that come from outside, at each station
  double onward = 0;                // the chance that a served job goes to another station
  double gap = 0;                   // the mean time between those jobs
};

struct Transfer {};

struct Stays {
  void operator+=(const Stays& other) {
    sum += other.sum;
    count += other.count;
  }
  double sum = 0;
  std::uint64_t count = 0;
};

// `sim` is a Context or a ProcessHost.
template <class Sim>
void Finish(Sim& sim, const Parameters& parameters, twcore::Time arrived, Stays& stays) {
  stays += {sim.Now() - arrived, 1};
  if (parameters.onward == 0 || !sim.Random().Bernoulli(parameters.onward)) return;
  sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), sim.Now() + 1, Transfer{});
}

// One process brings the jobs and another serves them, as in cimba's MM1_single.
struct ProcessStation : twcore::ProcessHost {
  ProcessStation(twcore::Context& sim, const Parameters& given)
      : ProcessHost(sim), parameters(given) {
    Start(Arrivals());
    Start(Server());
  }

  twcore::Process Arrivals() {
    for (std::uint64_t job = 0; job < parameters.jobs; ++job) {
      co_await Hold(Random().Exponential(parameters.gap));
      co_await queue.Put(Now());
    }
  }

  twcore::Process Server() {
    for (;;) {
      const twcore::Time arrived = co_await queue.Get();
      co_await Hold(Random().Exponential(1));
      Finish(*this, parameters, arrived, stays);
    }
  }

  void ProcessEvent(twcore::Context& sim, const Transfer&) { queue.TryPut(sim.Now()); }
  Stays Measure(const twcore::Snapshot&) const { return stays; }

  const Parameters& parameters;
  Stays stays;
  twcore::Store<twcore::Time> queue;
};

// Each job is a process.
struct CustomerStation : twcore::ProcessHost {
  CustomerStation(twcore::Context& sim, const Parameters& given)
      : ProcessHost(sim), parameters(given) {
    Start(Arrivals());
  }

  twcore::Process Arrivals() {
    for (std::uint64_t job = 0; job < parameters.jobs; ++job) {
      co_await Hold(Random().Exponential(parameters.gap));
      Start(Job());
    }
  }

  twcore::Process Job() {
    const twcore::Time arrived = Now();
    const twcore::Lease lease = co_await server.Acquire();
    co_await Hold(Random().Exponential(1));
    Finish(*this, parameters, arrived, stays);
  }

  void ProcessEvent(twcore::Context&, const Transfer&) { Start(Job()); }
  Stays Measure(const twcore::Snapshot&) const { return stays; }

  const Parameters& parameters;
  Stays stays;
  twcore::Resource server;
};

struct Arrival {};
struct Departure {};

struct EventStation {
  EventStation(twcore::Context& sim, const Parameters& given) : parameters(given) { Await(sim); }

  void ProcessEvent(twcore::Context& sim, const Arrival&) {
    Await(sim);
    ProcessEvent(sim, Transfer{});
  }

  void ProcessEvent(twcore::Context& sim, const Transfer&) {
    const bool is_idle = queue.empty();
    queue.push_back(sim.Now());
    if (is_idle) Serve(sim);
  }

  void ProcessEvent(twcore::Context& sim, const Departure&) {
    Finish(sim, parameters, queue.front(), stays);
    queue.pop_front();
    if (!queue.empty()) Serve(sim);
  }

  void Await(twcore::Context& sim) {
    if (jobs++ >= parameters.jobs) return;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + sim.Random().Exponential(parameters.gap), Arrival{});
  }

  static void Serve(twcore::Context& sim) {
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + sim.Random().Exponential(1), Departure{});
  }

  Stays Measure(const twcore::Snapshot&) const { return stays; }

  const Parameters& parameters;
  Stays stays;
  std::uint64_t jobs = 0;
  std::deque<twcore::Time> queue;
};

}  // namespace

int main(int argc, char** argv) {
  Parameters parameters;
  twcore::Program program("queues", "M/M/1 queues at load 0.9");
  program.Settings().lps.SetDefault(1);
  program.Option("jobs", parameters.jobs, "Jobs from outside, at each station");
  program.Option("onward", parameters.onward, "The chance that a served job goes on", {0, 0.99});
  program.OnSetup([&](twcore::Config&) { parameters.gap = 1 / (0.9 * (1 - parameters.onward)); });
  const auto print = [](const auto& simulation, const twcore::Report&) {
    const Stays all = simulation.Total();
    std::printf("mean stay: %.17g\n", all.sum / static_cast<double>(all.count));
  };
#if defined(AS_EVENTS)
  return program.Run<EventStation, Arrival, Departure, Transfer>(argc, argv, print, parameters);
#elif defined(AS_CUSTOMERS)
  return program.Run<CustomerStation, Transfer>(argc, argv, print, parameters);
#else
  return program.Run<ProcessStation, Transfer>(argc, argv, print, parameters);
#endif
}
