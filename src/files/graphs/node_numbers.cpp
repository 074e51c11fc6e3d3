#include "files/graphs/node_numbers.hpp"

#include <algorithm>
#include <unordered_set>
#include <utility>

namespace twcore {
namespace {

// Replaces each number by its place among them all, and returns those in order.
std::vector<std::uint64_t> Renumber(std::vector<std::uint64_t>& numbers) {
  std::vector<std::uint64_t> distinct;
  const std::uint64_t most = std::ranges::max(numbers);
  if (most / 2 > numbers.size()) {
    distinct = numbers;
    std::ranges::sort(distinct);
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    for (std::uint64_t& number : numbers) {
      number =
          static_cast<std::uint64_t>(std::ranges::lower_bound(distinct, number) - distinct.begin());
    }
    return distinct;
  }
  std::vector<std::uint32_t> places(most + 1);
  for (const std::uint64_t number : numbers) places[number] = 1;
  for (std::uint64_t number = 0; number <= most; ++number) {
    if (std::exchange(places[number], static_cast<std::uint32_t>(distinct.size())) != 0) {
      distinct.push_back(number);
    }
  }
  for (std::uint64_t& number : numbers) number = places[number];
  return distinct;
}

}  // namespace

std::uint64_t ReadCount(const SourceText& file, std::string_view word, const char* what) {
  if (const std::optional<std::uint64_t> count = ReadNodeNumber(word)) return *count;
  if (word.empty()) file.Refuse(word.data(), "{} is missing", what);
  file.Refuse(word.data(), "{} must be a whole number under 2^64, not {}", what, Quoted(word));
}

double ReadEdgeWeight(const SourceText& file, std::string_view word) {
  if (const std::optional<double> weight = ReadNumber(word)) return *weight;
  if (word.empty()) file.Refuse(word.data(), "an edge has no weight");
  file.Refuse(word.data(), "the weight {} is not a finite number", Quoted(word));
}

std::uint32_t RequireNodeCount(const SourceText& file, const char* place, std::uint64_t nodes) {
  constexpr std::uint64_t kMostUnnamedNodes = 10'000'000;
  const std::uint64_t most = std::min<std::uint64_t>(file.text.size() + kMostUnnamedNodes, kMaxLps);
  if (nodes <= most) return static_cast<std::uint32_t>(nodes);
  file.Refuse(place, "it declares {} nodes, but the limit for a file of this size is {}", nodes,
              most);
}

std::uint32_t ReadNodeCount(const SourceText& file, std::string_view word) {
  const std::uint64_t nodes = ReadCount(file, word, "the count of nodes");
  if (nodes == 0) file.Refuse(word.data(), "the file has no nodes");
  return RequireNodeCount(file, word.data(), nodes);
}

std::uint64_t ReadEdgeCount(const SourceText& file, std::string_view word) {
  const std::uint64_t edges = ReadCount(file, word, "the count of edges");
  if (edges <= Graph::kMaxEdges) return edges;
  file.Refuse(word.data(), "it declares {} edges, but a graph may have {}", edges,
              Graph::kMaxEdges);
}

std::uint32_t ReadNodeIndex(const SourceText& file, std::string_view word, std::uint64_t count,
                            std::uint64_t first) {
  const std::optional<std::uint64_t> number = ReadNodeNumber(word);
  if (number && *number - first < count) return static_cast<std::uint32_t>(*number - first);
  if (word.empty()) file.Refuse(word.data(), "an edge needs two nodes");
  file.Refuse(word.data(), "there is no node {}; the file declares {}, numbered from {}",
              Quoted(word), count, first);
}

std::vector<std::string> NumberNames(std::uint32_t count, std::uint64_t first) {
  std::vector<std::string> names;
  names.reserve(count);
  for (std::uint32_t node = 0; node < count; ++node) names.push_back(std::to_string(first + node));
  return names;
}

void SetNodesByNumber(GraphParts& graph, std::vector<std::uint64_t> ends) {
  const std::vector<std::uint64_t> numbers = Renumber(ends);
  graph.names.clear();
  graph.names.reserve(numbers.size());
  for (const std::uint64_t number : numbers) graph.names.push_back(std::to_string(number));
  for (std::size_t at = 0; at < graph.edges.size(); ++at) {
    graph.edges[at].from = static_cast<std::uint32_t>(ends[2 * at]);
    graph.edges[at].to = static_cast<std::uint32_t>(ends[2 * at + 1]);
  }
}

void SortNodesByNumber(GraphParts& graph) {
  std::vector<std::pair<std::uint64_t, std::uint32_t>> order;
  for (const std::string& name : graph.names) {
    const std::optional<std::uint64_t> number = ReadNodeNumber(name);
    if (!number) return;
    order.emplace_back(*number, static_cast<std::uint32_t>(order.size()));
  }
  if (std::ranges::is_sorted(order)) return;
  std::ranges::sort(order);
  std::vector<std::uint32_t> places(order.size());
  std::vector<std::string> names;
  names.reserve(order.size());
  for (const auto& [number, node] : order) {
    places[node] = static_cast<std::uint32_t>(names.size());
    names.push_back(std::move(graph.names[node]));
  }
  graph.names = std::move(names);
  for (Graph::Edge& edge : graph.edges) edge = {places[edge.from], places[edge.to], edge.weight};
}

void RenameIfDistinct(GraphParts& graph, std::vector<std::string> labels) {
  std::unordered_set<std::string_view> seen;
  for (const std::string& label : labels) {
    if (label.empty() || !seen.insert(label).second) return;
  }
  if (labels.size() == graph.names.size()) graph.names = std::move(labels);
}

}  // namespace twcore
