#include "files/graphs/graph_file.hpp"

#include <array>
#include <bit>
#include <filesystem>

#include <twcore/core/error.hpp>
#include <twcore/detail/hash.hpp>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

using Format = Graph::Format;

struct GraphFormat {
  Format format;
  const char* word;  // by which a user chooses it
  const char* name;
  GraphParts (*read)(const GraphFile&);
  bool (*is_marked)(const GraphFile&);
  std::optional<GraphGuess> (*guess)(const GraphFile&);
};

constexpr std::array<GraphFormat, 9> kGraphFormats{{
    {Format::kEdgeList, "edge-list", "an edge list", ReadEdgeList, nullptr, nullptr},
    {Format::kGraphMl, "graphml", "a GraphML file", ReadGraphMl, IsXml, nullptr},
    {Format::kGml, "gml", "a GML file", ReadGml, IsGml, nullptr},
    {Format::kPajek, "pajek", "a Pajek file", ReadPajek, IsPajek, nullptr},
    {Format::kDimacs, "dimacs", "a DIMACS file", ReadDimacs, IsDimacs, nullptr},
    {Format::kKonect, "konect", "a KONECT file", ReadKonect, IsKonect, nullptr},
    {Format::kMetis, "metis", "a METIS file", ReadMetis, nullptr, GuessMetis},
    {Format::kMatrixMarket, "matrix-market", "a list under a line of sizes", ReadMatrixMarket,
     IsMatrixMarket, GuessMatrixMarket},
    {Format::kAdjacencyMatrix, "adjacency-matrix", "an adjacency matrix", ReadAdjacencyMatrix,
     nullptr, GuessAdjacencyMatrix},
}};

GraphParts ReadAs(const GraphFormat& format, const GraphFile& file) {
  const Graph::ReadOptions& options = file.options;
  const bool has_columns = format.format == Format::kEdgeList || format.format == Format::kKonect;
  const bool has_attributes = format.format == Format::kGraphMl || format.format == Format::kGml;
  if (!has_columns &&
      (options.from || (options.weight && (!has_attributes || options.weight->Number())))) {
    file.Refuse(file.text.data(), "the format {} has no columns to choose{}", format.word,
                has_attributes ? "; only the weight can be chosen, by its name" : "");
  }
  return format.read(file);
}

// Chooses between the guess and an edge list. If the file fits both, the result has a doubt.
GraphParts Decide(const GraphFile& file, const GraphFormat& format, GraphGuess guess) {
  if (guess.weight == GraphGuess::kCertain) return std::move(guess.graph);
  std::optional<GraphParts> list = TryReading(ReadEdgeList, file);
  // The other formats declare counts, which have matched. But any table may happen to be square.
  if (!list && format.format != Format::kAdjacencyMatrix) return std::move(guess.graph);
  const bool takes_list = list && guess.weight == GraphGuess::kPossible;
  const GraphFormat& taken = takes_list ? kGraphFormats[0] : format;
  const GraphFormat& other = takes_list ? format : kGraphFormats[0];
  GraphParts graph = std::move(takes_list ? *list : guess.graph);
  graph.doubts.insert(graph.doubts.begin(),
                      file.At(file.text.data(),
                              "this was read as {}, but may be {}; choose format={} for that, or "
                              "format={} to confirm it",
                              taken.name, other.name, other.word, taken.word));
  return graph;
}

std::uint64_t HashOfEdge(std::uint64_t from, std::uint64_t to, double weight) {
  return detail::Mix(detail::Mix(from << 32 | to) + std::bit_cast<std::uint64_t>(weight));
}

}  // namespace

std::string GraphFile::Extension() const {
  std::filesystem::path path = Lowercase(name);
  if (path.extension() == ".gz") path.replace_extension();
  return path.extension();
}

std::string GraphFile::WeightName() const {
  return options.weight && !options.weight->Number() ? options.weight->Name() : "weight";
}

void GraphParts::AddEdge(const SourceText& file, const char* place, const Graph::Edge& edge) {
  if (edges.size() == Graph::kMaxEdges) {
    file.Refuse(place, "a graph may have {} edges", Graph::kMaxEdges);
  }
  edges.push_back(edge);
}

// A sum of hashes does not depend on the order, and takes no memory.
bool GraphParts::IsSymmetric() const {
  std::uint64_t sum = 0;
  for (const auto& [from, to, weight] : edges) {
    sum += HashOfEdge(from, to, weight) - HashOfEdge(to, from, weight);
  }
  return sum == 0;
}

std::optional<GraphParts> TryReading(GraphParts (*read)(const GraphFile&), const GraphFile& file) {
  try {
    return read(file);
  } catch (const ConfigError&) {
    return std::nullopt;
  }
}

GraphParts ReadGraph(const GraphFile& file) {
  const Graph::ReadOptions& options = file.options;
  if (options.from.has_value() != options.to.has_value()) {
    throw ConfigError(file.name + ": choose both of the columns from and to, or neither");
  }
  if (options.weight && !options.weighted) {
    throw ConfigError(file.name + ": choose a weight or weighted=false, not both");
  }
  for (const GraphFormat& format : kGraphFormats) {
    if (options.format == format.format) return ReadAs(format, file);
  }
  RefuseForeignFormats(file);
  for (const GraphFormat& format : kGraphFormats) {
    if (format.is_marked != nullptr && format.is_marked(file)) return ReadAs(format, file);
  }
  if (options.from || options.weight || options.header) return ReadEdgeList(file);
  for (const GraphFormat& format : kGraphFormats) {
    std::optional<GraphGuess> guess = format.guess == nullptr ? std::nullopt : format.guess(file);
    if (guess) return Decide(file, format, std::move(*guess));
  }
  return ReadEdgeList(file);
}

}  // namespace twcore
