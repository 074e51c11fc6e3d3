// A host program: it runs the queueing network with several seeds at each load, and prints a 95%
// confidence interval for the mean stay at station 0.
#include <cstdio>

#include "network.hpp"

int main() {
  twcore::Config config;
  config.lps = 4;
  config.replications = 10;
  const std::vector rates{0.15, 0.3, 0.6};
  const auto run = [](const twcore::Config& own, double rate, twcore::Results& results) {
    network::Simulation simulation(own, network::Parameters{.arrival_rate = rate});
    simulation.Run(10'000);
    results.Record("mean stay", simulation.State(0).MeanStay());
  };
  try {
    const twcore::SweepResult sweep = twcore::RunSweep(config, "arrival-rate", rates, run);
    std::puts("arrival rate  mean stay (95%)       in theory");
    for (std::size_t at = 0; at < rates.size(); ++at) {
      const twcore::Estimate& stay = sweep.estimates[at][0];
      std::printf("%12.2f %10.4f +- %.4f %10.4f\n", rates[at], stay.mean, stay.high - stay.mean,
                  network::MeanStayInTheory({.arrival_rate = rates[at]}, 0, config.lps));
    }
    return 0;
  } catch (const twcore::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
