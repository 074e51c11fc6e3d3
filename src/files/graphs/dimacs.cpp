// The files of the DIMACS challenges on cliques, colouring, shortest paths and flows.
#include "files/graphs/node_numbers.hpp"
#include "files/words.hpp"

namespace twcore {

bool IsDimacs(const GraphFile& file) {
  std::string_view text = file.text;
  std::string_view line = TakeContentLine(text, "c%#");
  return TakeWord(line) == "p" && !ReadNumber(TakeWord(line)) && ReadNumber(TakeWord(line)) &&
         ReadNumber(TakeWord(line));
}

GraphParts ReadDimacs(const GraphFile& file) {
  std::string_view rest = file.text;
  const std::string_view problem = TakeContentLine(rest, "c%#");
  std::string_view words = problem;
  if (TakeWord(words) != "p") {
    file.Refuse(problem.data(), "expected a line such as 'p edge 5 8', not {}", Quoted(problem));
  }
  const std::string_view kind = TakeWord(words);
  if (kind.ends_with("cnf") || kind.starts_with("sat")) {
    file.Refuse(problem.data(), "this is a DIMACS CNF formula, not a graph");
  }
  const std::uint32_t nodes = ReadNodeCount(file, TakeWord(words));
  const std::uint64_t declared = ReadEdgeCount(file, TakeWord(words));

  GraphParts graph;
  // Lines that start with n, v, d or x describe nodes, or how the graph was made.
  for (std::string_view line; !(line = TakeContentLine(rest, "c%#nvdx")).empty();) {
    const std::string_view whole = line;
    const std::string_view mark = TakeWord(line);
    if (ReadNodeNumber(mark)) {
      line = whole;  // as the PACE challenges have it
    } else if (mark != "e" && mark != "a") {
      file.Refuse(whole.data(), "expected an edge such as 'e 1 2', not {}", Quoted(whole));
    }
    Graph::Edge edge{ReadNodeIndex(file, TakeWord(line), nodes),
                     ReadNodeIndex(file, TakeWord(line), nodes), 1};
    std::string_view weight = TakeWord(line);
    if (kind == "min") TakeWord(line), weight = TakeWord(line);  // the cost, after two bounds
    if (graph.edges.empty()) graph.has_weights = !weight.empty();
    if (graph.has_weights == weight.empty()) {
      file.Refuse(whole.data(), "some edges have a weight and others have none");
    }
    if (graph.has_weights) edge.weight = ReadEdgeWeight(file, weight);
    graph.AddEdge(file, whole.data(), edge);
  }
  // Published files differ on whether they list, and count, each edge in both directions.
  const std::size_t found = graph.edges.size();
  if (found != declared && 2 * found != declared && found != 2 * declared) {
    file.Refuse(problem.data(), "the file declares {} edges, but has {}{}", declared, found,
                found < declared ? "; is it cut short?" : "");
  }
  if (2 * found == declared && found != 0) {
    graph.doubts.push_back(file.At(problem.data(),
                                   "the file declares {} edges, and has {}; it was taken to count "
                                   "each twice, but may be cut short",
                                   declared, found));
  }
  graph.names = NumberNames(nodes);
  return graph;
}

}  // namespace twcore
