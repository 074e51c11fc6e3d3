#include <twcore/graph.hpp>

#include <algorithm>
#include <numeric>
#include <utility>

#include <twcore/core/error.hpp>
#include <twcore/text_file.hpp>

#include "files/graphs/graph_file.hpp"
#include "settings/input_files.hpp"

namespace twcore {

Graph Graph::Read(const std::string& path) { return Read(path, {}); }

Graph Graph::Read(const std::string& path, const ReadOptions& options) {
  return Parse(ReadTextFile(path), path, options);
}

Graph Graph::Parse(std::string_view text, const std::string& name) { return Parse(text, name, {}); }

Graph Graph::Parse(std::string_view text, const std::string& name, const ReadOptions& options) {
  GraphParts parts;
  try {
    parts = ReadGraph({{text, name}, options});
  } catch (const std::bad_alloc&) {
    throw ConfigError("out of memory while reading " + name);
  }
  for (const std::string& doubt : parts.doubts) {
    options.on_doubt ? options.on_doubt(doubt) : WarnAboutInputFile(doubt);
  }
  Graph graph;
  graph.names_ = std::move(parts.names);
  graph.edges_ = std::move(parts.edges);
  graph.has_weights_ = parts.has_weights && options.weighted;
  if (!options.weighted) {
    for (Edge& edge : graph.edges_) edge.weight = 1;
  }
  return graph;
}

std::size_t Graph::RowOf(std::size_t edge) const {
  if (edge >= edges_.size()) throw std::out_of_range("the graph has no edge with that number");
  return rows_.empty() ? edge : rows_[edge];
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
  std::vector<std::uint32_t> rows = std::move(by_lower);  // for its memory
  rows.clear();
  for (std::size_t at = 0; at < edges_.size(); ++at) {
    if (edges_[at].from != edges_[at].to) rows.push_back(static_cast<std::uint32_t>(RowOf(at)));
  }
  if (rows.size() == edges_.size()) return;
  rows_ = std::move(rows);
  std::erase_if(edges_, [](const Edge& edge) { return edge.from == edge.to; });
}

}  // namespace twcore
