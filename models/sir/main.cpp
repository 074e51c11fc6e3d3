#include <fmt/format.h>

#include <sstream>

#include <twcore/graph.hpp>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "sample.hpp"
#include "sir.hpp"

namespace {

struct Options {
  std::string graph;
  std::string first;
  std::uint64_t first_cases = 1;
};

std::vector<bool> ChooseFirstCases(const twcore::Graph& graph, const Options& options,
                                   std::uint64_t seed) {
  std::vector<bool> is_first(graph.NodeCount());
  std::istringstream names(options.first);
  for (std::string name; std::getline(names >> std::ws, name, ',');) {
    const std::optional<twcore::LpId> node = graph.Find(name);
    if (!node) {
      throw twcore::ConfigError(fmt::format("--first names '{}', which is not in the graph", name));
    }
    is_first[*node] = true;
  }
  if (!options.first.empty()) {
    if (options.first_cases != 1) {
      throw twcore::ConfigError("give --first or --first-cases, not both");
    }
    return is_first;
  }
  if (options.first_cases > graph.NodeCount()) {
    throw twcore::ConfigError(fmt::format("--first-cases is {}, but the graph has {} nodes",
                                          options.first_cases, graph.NodeCount()));
  }
  // Floyd's way to draw without replacement.
  twcore::RandomStream random(seed, twcore::kMaxLps);
  for (twcore::LpId last = graph.NodeCount() - options.first_cases; last < graph.NodeCount();
       ++last) {
    const twcore::LpId node = random.Below(last + 1);
    is_first[is_first[node] ? last : node] = true;
  }
  return is_first;
}

void Connect(const twcore::Graph& graph, sir::Network& network, sir::Disease& disease) {
  network.Add<sir::Person>(graph.NodeCount(), disease);
  disease.weights.resize(graph.HasWeights() ? graph.NodeCount() : 0);
  for (const auto& [from, to, weight] : graph.Edges()) {
    if (weight < 0) {
      throw twcore::ConfigError(fmt::format("the edge from '{}' to '{}' has the negative weight {}",
                                            graph.Name(from), graph.Name(to), weight));
    }
    network.Connect(from, to, 0);
    if (!graph.HasWeights()) continue;
    disease.weights[from].push_back(weight);
    disease.weights[to].push_back(weight);
  }
}

}  // namespace

int main(int argc, char** argv) {
  Options options;
  sir::Disease disease;
  sir::Network network;
  std::size_t contacts = 0;
  twcore::Program program("twcore-sir", "An SIR epidemic on a contact graph");
  program.Option("graph", options.graph,
                 "An edge list or a GraphML file; with none, a small village");
  program.Option("beta", disease.beta, "Rate of infection along an edge, times its weight");
  program.Option("gamma", disease.gamma, "Rate of recovery", {1e-100, 1e100});
  program.Option("first-cases", options.first_cases, "How many first cases to draw at random", {1});
  program.Option("first", options.first, "The first cases by name, with commas between");
  program.OnSetup([&](twcore::Config& config) {
    twcore::Graph graph = options.graph.empty() ? twcore::Graph::Parse(kSample, "village.csv")
                                                : twcore::Graph::Read(options.graph);
    graph.Simplify();
    contacts = graph.Edges().size();
    disease.is_first_case = ChooseFirstCases(graph, options, config.seed);
    Connect(graph, network, disease);
    const bool has_curve = !config.series.Get().empty() || !config.stats.Get().empty();
    config.snapshot_every.SetDefault((has_curve ? 0.125 : 1e6) / disease.gamma);
    if (has_curve && config.snapshot_every != twcore::kNever) {
      disease.row_gap = config.snapshot_every;
    }
  });
  const auto print = [&](const auto& simulation, const twcore::Report&) {
    const sir::Counts all = simulation.Total();
    fmt::print("people: {}\ncontacts: {}\ncases: {}\n", simulation.LpCount(), contacts,
               all.infected + all.recovered);
  };
  return program.Run<sir::Network, sir::Exposure, sir::Recovery>(argc, argv, print, network);
}
