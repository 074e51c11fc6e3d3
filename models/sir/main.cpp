#include <fmt/format.h>

#include <charconv>
#include <sstream>

#include <twcore/graph.hpp>

#if defined(TWCORE_HAS_CEREAL)
#include <twcore/serialize.hpp>
#endif

#include "sample.hpp"
#include "sir.hpp"

namespace {

enum class Header { kAuto, kTrue, kFalse };

struct Options {
  std::string graph;
  twcore::Graph::Format format = twcore::Graph::Format::kAuto;
  std::string from;
  std::string to;
  std::string weight;
  bool weighted = true;
  Header header = Header::kAuto;
  std::string first;
  std::uint64_t first_cases = 1;
};

void AddGraphOptions(twcore::Program& program, Options& options) {
  using Format = twcore::Graph::Format;
  program.Option("graph", options.graph,
                 "A graph file, which may be gzipped; with none, a small village");
  program.Option("format", options.format, "Its format",
                 {{"auto", Format::kAuto},
                  {"edge-list", Format::kEdgeList},
                  {"adjacency-matrix", Format::kAdjacencyMatrix},
                  {"matrix-market", Format::kMatrixMarket},
                  {"metis", Format::kMetis},
                  {"dimacs", Format::kDimacs},
                  {"gml", Format::kGml},
                  {"graphml", Format::kGraphMl},
                  {"pajek", Format::kPajek},
                  {"konect", Format::kKonect}});
  program.Option("from", options.from,
                 "The column of an edge's first node, by name or by number from 0");
  program.Option("to", options.to, "The column of its other node");
  program.Option("weight", options.weight, "The column or the attribute of its weight");
  program.Option("weighted", options.weighted, "With false, every edge has the weight 1");
  program.Option("header", options.header, "Whether an edge list starts with its columns' names",
                 {{"auto", Header::kAuto}, {"true", Header::kTrue}, {"false", Header::kFalse}});
}

std::optional<twcore::Table::Column> ColumnOf(const std::string& text) {
  if (text.empty()) return std::nullopt;
  std::size_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc() && stop == text.data() + text.size()) return number;
  return text;
}

twcore::Graph ReadGraph(const Options& options) {
  twcore::Graph::ReadOptions choices{.from = ColumnOf(options.from),
                                     .to = ColumnOf(options.to),
                                     .weight = ColumnOf(options.weight),
                                     .weighted = options.weighted,
                                     .format = options.format};
  if (options.header != Header::kAuto) choices.header = options.header == Header::kTrue;
  return options.graph.empty() ? twcore::Graph::Parse(kSample, "village.csv", choices)
                               : twcore::Graph::Read(options.graph, choices);
}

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
      throw twcore::ConfigError(
          fmt::format("the edge from '{}' to '{}' has the negative weight {}; "
                      "--weighted=false ignores the weights",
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
  AddGraphOptions(program, options);
  program.Option("beta", disease.beta, "Rate of infection along an edge, times its weight");
  program.Option("gamma", disease.gamma, "Rate of recovery", {1e-100, 1e100});
  program.Option("first-cases", options.first_cases, "How many first cases to draw at random", {1});
  program.Option("first", options.first, "The first cases by name, with commas between");
  program.OnSetup([&](twcore::Config& config) {
    twcore::Graph graph = ReadGraph(options);
    graph.Simplify();
    contacts = graph.Edges().size();
    disease.is_first_case = ChooseFirstCases(graph, options, config.seed);
    Connect(graph, network, disease);
    const bool has_curve = !config.series.Get().empty() || !config.stats.Get().empty();
    config.snapshot_every.SetDefault((has_curve ? 0.125 : 1e6) / disease.gamma);
    config.snapshot_at_start.SetDefault(has_curve);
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
