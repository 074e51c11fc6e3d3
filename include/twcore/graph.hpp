/// @file
/// Graphs from edge lists, matrices and the usual graph formats, for building a Network.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <twcore/core/types.hpp>
#include <twcore/table.hpp>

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

  /// The formats that Read() takes.
  enum class Format {
    kAuto,             ///< Whichever the contents show.
    kEdgeList,         ///< A table with a row for each edge.
    kAdjacencyMatrix,  ///< A square table with a cell for each pair of nodes.
    kMatrixMarket,     ///< With its banner, or with only a line of sizes.
    kMetis,            ///< A line of neighbours for each node.
    kDimacs,           ///< The `p`, `e` and `a` lines of the DIMACS challenges.
    kGml,              ///< The Graph Modelling Language.
    kGraphMl,          ///< GraphML.
    kPajek,            ///< Pajek's `.net` files.
    kKonect,           ///< KONECT's `out.` files.
  };

  /// What the user knows of a file. Read() works out the rest from its contents.
  struct ReadOptions {
    std::optional<Table::Column> from = {};  ///< The column of each edge's first node.
    std::optional<Table::Column> to = {};    ///< That of the other. Give both or neither.

    /// The column of weights. In GraphML, GML and NetworkX's lists it names an edge's attribute.
    std::optional<Table::Column> weight = {};

    bool weighted = true;             ///< False makes every weight 1.
    std::optional<bool> header = {};  ///< Whether an edge list starts with its columns' names.
    Format format = Format::kAuto;    ///< The file's format.

    /// Where the contents fit two readings, this gets a sentence that says what was assumed and how
    /// to choose the other. It may throw. With no function, that is a warning on stderr.
    std::function<void(const std::string&)> on_doubt = {};
  };

  /// The most edges that a file may have.
  static constexpr std::size_t kMaxEdges = 100'000'000;

  /// A graph with no nodes.
  Graph() = default;

  /// Reads a file in any Format, which may be gzipped.
  /// @throws ConfigError with the file, the line and the cause, if the file is broken or ambiguous.
  static Graph Read(const std::string& path);

  /// The same with the columns or the format chosen, as in `Read(path, {.from = 1, .to = 2})`.
  static Graph Read(const std::string& path, const ReadOptions& options);

  /// The same for text as ReadTextFile() gives it. Errors call it `name`.
  static Graph Parse(std::string_view text, const std::string& name);

  /// The same with the columns or the format chosen.
  static Graph Parse(std::string_view text, const std::string& name, const ReadOptions& options);

  /// How many nodes it has.
  LpId NodeCount() const { return names_.size(); }

  /// Its edges, in the order of the file.
  std::span<const Edge> Edges() const { return edges_; }

  /// The place of `Edges()[edge]` among the file's edges, from 0. For an edge list that is its row
  /// in a Table of the same file. It differs from `edge` only after Simplify().
  /// @throws std::out_of_range unless there is such an edge.
  std::size_t RowOf(std::size_t edge) const;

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
  std::vector<std::uint32_t> rows_;  // of the edges; empty until one is dropped
  bool has_weights_ = false;
};

}  // namespace twcore
