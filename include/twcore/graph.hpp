/// @file
/// Graphs from edge lists and GraphML files, for building a Network.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <twcore/types.hpp>

namespace twcore {

/// A graph as a file gave it. docs/graphs.md describes the formats.
///
/// Nodes are numbered from 0. If all their names are whole numbers, that is in rising order of
/// those, and else in the order in which the file first names them.
class Graph {
 public:
  /// An edge, between nodes by their numbers here.
  struct Edge {
    std::uint32_t from;  ///< The node that the file names first.
    std::uint32_t to;    ///< The other.
    double weight;       ///< 1 if the file gives none.

    /// True if all three are the same.
    bool operator==(const Edge&) const = default;
  };

  /// The most edges that a file may have.
  static constexpr std::size_t kMaxEdges = 100'000'000;

  /// A graph with no nodes.
  Graph() = default;

  /// Reads an edge list or a GraphML file, which it tells apart by their contents.
  /// @throws ConfigError with the file, the line and the cause, if the file is broken or ambiguous.
  static Graph Read(const std::string& path);

  /// The same for text as ReadTextFile() gives it. Errors call it `name`.
  static Graph Parse(std::string_view text, const std::string& name);

  /// How many nodes it has.
  LpId NodeCount() const { return names_.size(); }

  /// Its edges, in the order of the file.
  std::span<const Edge> Edges() const { return edges_; }

  /// True if the file gives any edge a weight.
  bool HasWeights() const { return has_weights_; }

  /// What the file calls a node.
  /// @throws std::out_of_range unless `node` < NodeCount().
  const std::string& Name(LpId node) const { return names_.at(node); }

  /// The node with this name, if there is one. It looks at each node in turn.
  std::optional<LpId> Find(std::string_view name) const;

  /// Drops edges from a node to itself, and keeps only the first edge between any two nodes, in
  /// either direction. Many files list each edge of an undirected graph twice.
  void Simplify();

 private:
  std::vector<std::string> names_;
  std::vector<Edge> edges_;
  bool has_weights_ = false;
};

}  // namespace twcore
