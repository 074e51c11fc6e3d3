#include <twcore/graph.hpp>

#include <algorithm>
#include <numeric>
#include <utility>

#include <twcore/error.hpp>
#include <twcore/text_file.hpp>

#include "files/graph_text.hpp"

namespace twcore {

Graph Graph::Read(const std::string& path) {
  try {
    return Parse(ReadTextFile(path), path);
  } catch (const std::bad_alloc&) {
    throw ConfigError("out of memory while reading " + path);
  }
}

Graph Graph::Parse(std::string_view text, const std::string& name) {
  const std::string_view start =
      text.substr(std::min(text.find_first_not_of(" \t\n"), text.size()));
  const bool is_xml =
      start.starts_with("<?xml") || start.starts_with("<!") || start.starts_with("<graph");
  GraphParts parts = is_xml ? ReadGraphMl({text, name}) : ReadEdgeList({text, name});
  Graph graph;
  graph.names_ = std::move(parts.names);
  graph.edges_ = std::move(parts.edges);
  graph.has_weights_ = parts.has_weights;
  return graph;
}

std::optional<LpId> Graph::Find(std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  return found == names_.end() ? std::nullopt : std::optional<LpId>(found - names_.begin());
}

// It lists the edges by their lower node, and marks that node's neighbours as it meets them.
void Graph::Simplify() {
  const auto lower = [](const Edge& edge) { return std::min(edge.from, edge.to); };
  std::vector<std::uint32_t> places(NodeCount() + 1);
  for (const Edge& edge : edges_) ++places[lower(edge) + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  std::vector<std::uint32_t> by_lower(edges_.size());
  for (std::uint32_t at = 0; at < edges_.size(); ++at) by_lower[places[lower(edges_[at])]++] = at;

  std::vector<std::uint32_t> met_from(NodeCount(), ~std::uint32_t{0});
  for (const std::uint32_t at : by_lower) {
    Edge& edge = edges_[at];
    const std::uint32_t node = lower(edge);
    if (std::exchange(met_from[std::max(edge.from, edge.to)], node) == node) edge.to = edge.from;
  }
  std::erase_if(edges_, [](const Edge& edge) { return edge.from == edge.to; });
}

}  // namespace twcore
