// A host program: it runs the queueing network with several seeds at each load, and prints a 95%
// confidence interval for the mean stay at station 0.
#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>

#include "network.hpp"

namespace {

constexpr twcore::LpId kStations = 4;
constexpr double kEnd = 10'000;
constexpr int kReplications = 10;
constexpr double kStudentT = 2.262;  // the 97.5% point, with kReplications - 1 degrees of freedom

double Replicate(const network::Parameters& parameters, std::uint64_t seed) {
  twcore::Config config;
  config.lps = kStations;
  config.seed = seed;
  network::Simulation simulation(config, parameters);
  simulation.Run(kEnd);
  return simulation.State(0).MeanStay();
}

void Study(double arrival_rate) {
  const network::Parameters parameters{.arrival_rate = arrival_rate};
  std::array<double, kReplications> stays{};
  std::uint64_t seed = 0;
  for (double& stay : stays) stay = Replicate(parameters, ++seed);

  const double mean = std::accumulate(stays.begin(), stays.end(), 0.0) / kReplications;
  double squares = 0;
  for (const double stay : stays) squares += (stay - mean) * (stay - mean);
  const double margin = kStudentT * std::sqrt(squares / (kReplications - 1) / kReplications);
  std::printf("%12.2f %10.4f +- %.4f %10.4f\n", arrival_rate, mean, margin,
              network::MeanStayInTheory(parameters, 0, kStations));
}

}  // namespace

int main() {
  try {
    std::puts("arrival rate  mean stay (95%)       in theory");
    for (const double arrival_rate : {0.15, 0.3, 0.6}) Study(arrival_rate);
    return 0;
  } catch (const twcore::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
