// What the readers of graph files have in common. Each throws ConfigError.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <twcore/graph.hpp>

#include "files/numbers.hpp"
#include "files/source_text.hpp"

namespace twcore {

struct GraphFile : SourceText {
  // Such as ".mtx", in lower case and without any ".gz".
  std::string Extension() const;

  // The attribute of an edge that is its weight, in formats where attributes have names.
  std::string WeightName() const;

  const Graph::ReadOptions& options;
};

struct GraphParts {
  // `place` is where the file has the edge.
  void AddEdge(const SourceText& file, const char* place, const Graph::Edge& edge);

  // Whether each edge is there in both directions, with one weight.
  bool IsSymmetric() const;

  std::vector<std::string> names;
  std::vector<Graph::Edge> edges;
  bool has_weights = false;
  std::vector<std::string> doubts;
};

// In the format that the options or the contents give.
GraphParts ReadGraph(const GraphFile& file);

// For a format that is not read here. Some have no mark, and are known by the file's name.
void RefuseForeignFormats(const GraphFile& file);

GraphParts ReadAdjacencyMatrix(const GraphFile& file);
GraphParts ReadDimacs(const GraphFile& file);
GraphParts ReadEdgeList(const GraphFile& file);
GraphParts ReadGml(const GraphFile& file);
GraphParts ReadGraphMl(const GraphFile& file);
GraphParts ReadKonect(const GraphFile& file);
GraphParts ReadMatrixMarket(const GraphFile& file);
GraphParts ReadMetis(const GraphFile& file);
GraphParts ReadPajek(const GraphFile& file);

// Nothing if `read` refuses the file.
std::optional<GraphParts> TryReading(GraphParts (*read)(const GraphFile&), const GraphFile& file);

// These formats show in the first lines.
bool IsDimacs(const GraphFile& file);
bool IsGml(const GraphFile& file);
bool IsKonect(const GraphFile& file);
bool IsMatrixMarket(const GraphFile& file);
bool IsPajek(const GraphFile& file);
bool IsXml(const GraphFile& file);

// The others are tables of numbers, as an edge list is, so only the whole file can tell.
struct GraphGuess {
  enum Weight {
    kPossible,  // an edge list is likelier
    kLikely,
    kCertain,
  };

  GraphParts graph;
  Weight weight;
};

// Nothing if the file does not fit.
std::optional<GraphGuess> GuessAdjacencyMatrix(const GraphFile& file);
std::optional<GraphGuess> GuessMatrixMarket(const GraphFile& file);
std::optional<GraphGuess> GuessMetis(const GraphFile& file);

}  // namespace twcore
