// The queueing network as a program with flags of its own. It prints theory beside measurement.
#include <cstdio>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "network.hpp"

int main(int argc, char** argv) {
  network::Parameters parameters;
  twcore::Program program("example-queues", "A ring of M/M/1 queues");
  program.Settings().lps.SetDefault(8);
  program.Settings().end.SetDefault(100'000);
  program.Option("arrival-rate", parameters.arrival_rate,
                 "Jobs per unit of time at an even station", twcore::kPositive);
  program.Option("service-rate", parameters.service_rate, "Jobs per unit of time at a busy server",
                 twcore::kPositive);
  program.Option("onward", parameters.onward, "The chance that a served job goes on", {0, 0.99});
  program.Option("warm-up", parameters.warm_up, "Simulated time that the means leave out");

  const auto results = [&](const network::Simulation& simulation, const twcore::Report&) {
    std::puts("station  mean stay  in theory");
    for (twcore::LpId lp = 0; lp < simulation.LpCount(); ++lp) {
      std::printf("%7ju %10.4f %10.4f\n", std::uintmax_t{lp}, simulation.State(lp).MeanStay(),
                  network::MeanStayInTheory(parameters, lp, simulation.LpCount()));
    }
  };
  return program.Run<network::Queue, network::Arrival, network::Transfer, network::Departure>(
      argc, argv, results, parameters);
}
