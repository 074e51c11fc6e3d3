// KONECT's edge lists: a comment that gives the kind of graph, perhaps one with its sizes, and rows
// of two nodes that may have a weight and then a time.
#include <algorithm>

#include "files/graphs/node_numbers.hpp"
#include "files/rows.hpp"
#include "files/words.hpp"

namespace twcore {
namespace {

// Empty unless the next line is a comment.
std::string_view TakeKonectComment(std::string_view& text) {
  const std::string_view line = TakeContentLine(text, "");
  return line.starts_with('%') ? line.substr(1) : line.substr(0, 0);
}

}  // namespace

bool IsKonect(const GraphFile& file) {
  std::string_view text = file.text;
  std::string_view line = TakeKonectComment(text);
  const std::string_view kind = TakeWord(line);
  return kind == "sym" || kind == "asym" || kind == "bip";
}

GraphParts ReadKonect(const GraphFile& file) {
  Graph::ReadOptions options = file.options;
  if (!options.from) {
    options.from = 0;
    options.to = 1;
    const std::vector<SampleRow> sample = SampleOf(file.text, Rows::kSpaces);
    if (options.weighted && !options.weight && !sample.empty() && sample.back().cells.size() > 2) {
      options.weight = 2;
    }
  }
  GraphParts graph = ReadEdgeList({file, options});
  std::vector<std::uint64_t> numbers;
  for (const std::string& name : graph.names) {
    const std::optional<std::uint64_t> number = ReadNodeNumber(name);
    if (!number || *number > kMaxLps) return graph;
    numbers.push_back(*number);
  }
  std::uint64_t most_left = 0;
  std::uint64_t most_right = 0;
  for (const Graph::Edge& edge : graph.edges) {
    most_left = std::max(most_left, numbers[edge.from]);
    most_right = std::max(most_right, numbers[edge.to]);
  }

  std::string_view text = file.text;
  std::string_view kind = TakeKonectComment(text);
  const bool is_bipartite = TakeWord(kind) == "bip";
  std::string_view sizes = TakeKonectComment(text);
  const bool counts_edges = ReadNodeNumber(TakeWord(sizes)) == graph.edges.size();
  const std::uint64_t left = ReadNodeNumber(TakeWord(sizes)).value_or(0);
  const std::uint64_t right = ReadNodeNumber(TakeWord(sizes)).value_or(left);
  const bool declares_nodes = counts_edges && numbers[0] > 0 && most_left <= left &&
                              most_right <= (is_bipartite ? right : left);

  // Each side of a bipartite graph is numbered by itself, so the right one moves past the left.
  const std::uint64_t shift = !is_bipartite    ? 0
                              : declares_nodes ? left
                                               : most_left + (numbers[0] == 0 ? 1 : 0);
  if (declares_nodes) {
    const std::uint64_t last = RequireNodeCount(file, sizes.data(), is_bipartite ? right : left);
    graph.names = NumberNames(
        RequireNodeCount(file, sizes.data(), RequireNodeCount(file, sizes.data(), shift) + last));
    for (Graph::Edge& edge : graph.edges) {
      edge.from = static_cast<std::uint32_t>(numbers[edge.from] - 1);
      edge.to = static_cast<std::uint32_t>(shift + numbers[edge.to] - 1);
    }
  } else if (is_bipartite) {
    std::vector<std::uint64_t> ends;
    ends.reserve(2 * graph.edges.size());
    for (const Graph::Edge& edge : graph.edges) {
      ends.insert(ends.end(), {numbers[edge.from], shift + numbers[edge.to]});
    }
    SetNodesByNumber(graph, std::move(ends));
  }
  return graph;
}

}  // namespace twcore
