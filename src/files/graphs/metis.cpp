// The graph files of METIS: a line of sizes, then a line of neighbours for each node.
#include <algorithm>
#include <map>

#include <twcore/core/error.hpp>

#include "files/graphs/node_numbers.hpp"
#include "files/words.hpp"

namespace twcore {
namespace {

struct MetisHeader {
  MetisHeader(const SourceText& file, std::string_view line) : place(line.data()) {
    if (CountWords(line) > 4) {
      file.Refuse(place, "expected the counts of nodes and edges, not {}", Quoted(line));
    }
    nodes = ReadNodeCount(file, TakeWord(line));
    edges = ReadEdgeCount(file, TakeWord(line));
    // Three digits say whether there are sizes of nodes, weights of nodes and weights of edges.
    const std::string_view flags = TakeWord(line);
    if (flags.size() > 3 || flags.find_first_not_of("01") != std::string_view::npos) {
      file.Refuse(place, "the third number must be 0s and 1s, not {}", Quoted(flags));
    }
    const auto has = [&](std::size_t digit) {
      return digit < flags.size() && flags[flags.size() - 1 - digit] == '1';
    };
    const std::string_view constraints = TakeWord(line);
    const std::uint64_t node_weights =
        constraints.empty() ? 1 : ReadCount(file, constraints, "the count of a node's weights");
    has_weights = has(0);
    leading_words = (has(1) ? node_weights : 0) + (has(2) ? 1 : 0);
  }

  const char* place;
  std::uint32_t nodes;
  std::uint64_t edges;
  bool has_weights;
  std::uint64_t leading_words;  // of each line, before the neighbours
};

[[noreturn]] void RefuseOneSidedEdge(const SourceText& file, const char* place,
                                     const GraphParts& graph) {
  std::map<std::tuple<std::uint32_t, std::uint32_t, double>, int> surplus;
  for (const auto& [from, to, weight] : graph.edges) {
    if (from == to) continue;
    const auto entry = surplus.try_emplace({std::min(from, to), std::max(from, to), weight}).first;
    if ((entry->second += from < to ? 1 : -1) == 0) surplus.erase(entry);
  }
  const auto& [low, high, weight] = surplus.begin()->first;
  file.Refuse(place, "the edge between the nodes {} and {} is not listed alike at both", low + 1,
              high + 1);
}

}  // namespace

GraphParts ReadMetis(const GraphFile& file) {
  std::string_view rest = file.text;
  const MetisHeader header(file, TakeContentLine(rest, "%"));
  GraphParts graph;
  graph.has_weights = header.has_weights;
  std::uint32_t node = 0;
  while (!rest.empty()) {
    std::string_view line = TakeLine(rest);
    SkipBlanks(line);
    if (line.starts_with('%') || (line.empty() && node == header.nodes)) continue;
    if (node == header.nodes) {
      file.Refuse(line.data(), "the file declares {} nodes, but has more lines", node);
    }
    for (std::uint64_t at = 0; at < header.leading_words; ++at) {
      ReadCount(file, TakeWord(line), "a node's weight");
    }
    for (std::string_view word; !(word = TakeWord(line)).empty();) {
      if (graph.edges.size() == 2 * header.edges) {
        file.Refuse(word.data(), "the file declares {} edges, but has more", header.edges);
      }
      graph.edges.push_back({node, ReadNodeIndex(file, word, header.nodes),
                             header.has_weights ? ReadEdgeWeight(file, TakeWord(line)) : 1});
    }
    ++node;
  }
  // Editors drop the blank lines of the last nodes, so only the edges show that nothing is missing.
  const auto loops = static_cast<std::size_t>(
      std::ranges::count_if(graph.edges, [](const auto& edge) { return edge.from == edge.to; }));
  if (graph.edges.size() != 2 * header.edges && graph.edges.size() + loops != 2 * header.edges) {
    file.Refuse(
        header.place,
        "the file declares {} edges, each listed at both ends, but has {} ends; is it cut short?",
        header.edges, graph.edges.size());
  }
  if (!graph.IsSymmetric()) RefuseOneSidedEdge(file, header.place, graph);
  std::erase_if(graph.edges, [](const Graph::Edge& edge) { return edge.from > edge.to; });
  graph.names = NumberNames(header.nodes);
  return graph;
}

std::optional<GraphGuess> GuessMetis(const GraphFile& file) {
  const bool is_so_named = file.Extension() == ".graph" || file.Extension() == ".metis";
  try {
    GraphParts graph = ReadMetis(file);
    if (is_so_named) return GraphGuess{std::move(graph), GraphGuess::kCertain};
    // With no edge or only loops, any short edge list would fit.
    if (std::ranges::all_of(graph.edges, [](const auto& edge) { return edge.from == edge.to; })) {
      return std::nullopt;
    }
    return GraphGuess{std::move(graph), GraphGuess::kLikely};
  } catch (const ConfigError&) {
    if (!is_so_named) return std::nullopt;
    // Files of the other formats may have such a name too.
    if (std::optional<GraphParts> list = TryReading(ReadEdgeList, file)) {
      return GraphGuess{*std::move(list), GraphGuess::kCertain};
    }
    if (GuessMatrixMarket(file) || GuessAdjacencyMatrix(file)) return std::nullopt;
    throw;
  }
}

}  // namespace twcore
