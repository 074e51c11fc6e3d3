#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "files/edge_table.hpp"
#include "files/node_names.hpp"
#include "files/rows.hpp"

namespace twcore {
namespace {

// Reads a column of weights, or of NetworkX's attributes.
class WeightColumn {
 public:
  WeightColumn(const SourceText& file, char separator)
      : file_(file), separator_(separator), numbers_(file, separator, "weight") {}

  bool HasAny() const { return has_any_; }

  double Read(std::string_view cell) {
    if (cell.starts_with('{')) return ReadAttributes(cell);
    has_any_ = true;
    return numbers_.Read(cell, separator_ == Rows::kSpaces ? "; quote a name that has spaces" : "");
  }

  void Finish() const { numbers_.Finish(); }

 private:
  // As NetworkX writes them: {'weight': 0.5, 'colour': 'red'}, or with np.float64(0.5).
  double ReadAttributes(std::string_view cell) {
    if (cell.find('}') == std::string_view::npos) file_.Refuse(cell.data(), "a { is not closed");
    const std::size_t key = std::min(cell.find("'weight':"), cell.find("\"weight\":"));
    if (key == std::string_view::npos) return 1;
    std::string_view value = cell.substr(cell.find(':', key) + 1);
    value = value.substr(0, value.find_first_of(",})"));
    value.remove_prefix(value.find_last_of(" (") + 1);
    return Read(value.starts_with('{') ? value.substr(1, 0) : value);
  }

  const SourceText& file_;
  char separator_;
  bool has_any_ = false;
  NumberColumn numbers_;
};

// Calls take(from, to, weight) for each edge, until it returns false. Returns whether any has a
// weight.
template <class Take>
bool ForEachEdge(const SourceText& file, const EdgeTable& table, Take take) {
  WeightColumn weights(file, table.separator);
  std::size_t edges = 0;
  for (Rows rows(table.body, table.separator); rows.Next();) {
    const std::vector<std::string_view>& cells = rows.Cells();
    const char* const place = rows.Line().data();
    if (cells == table.header) continue;  // of files that were joined
    if (rows.HasOpenQuote()) file.Refuse(place, "a quote is not closed");
    if (cells.size() <= std::max(table.from, table.to) || cells[table.from].empty() ||
        cells[table.to].empty()) {
      file.Refuse(place,
                  fmt::format("an edge needs two nodes, but this row is {}", Quoted(rows.Line())));
    }
    if (table.has_other_columns ? cells.size() > table.columns : cells.size() != table.columns) {
      file.Refuse(place, fmt::format("this row has {} cells, but the first has {}: {}",
                                     cells.size(), table.columns, Quoted(rows.Line())));
    }
    if (table.weight && (*table.weight >= cells.size() || cells[*table.weight].empty())) {
      file.Refuse(place, "this row has no weight");
    }
    if (++edges > Graph::kMaxEdges) {
      file.Refuse(place, fmt::format("a graph may have {} edges", Graph::kMaxEdges));
    }
    if (!take(cells[table.from], cells[table.to],
              table.weight ? weights.Read(cells[*table.weight]) : 1)) {
      return false;
    }
  }
  weights.Finish();
  return weights.HasAny();
}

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

// Nothing if a node has another name than a number.
std::optional<GraphParts> ReadNumbered(const SourceText& file, const EdgeTable& table) {
  GraphParts graph;
  std::vector<std::uint64_t> ends;
  bool has_numbers = true;
  graph.has_weights =
      ForEachEdge(file, table, [&](std::string_view from, std::string_view to, double weight) {
        for (const std::string_view name : {from, to}) {
          const std::optional<std::uint64_t> number = ReadNodeNumber(name);
          has_numbers &= number.has_value();
          ends.push_back(number.value_or(0));
        }
        graph.edges.push_back({0, 0, weight});
        return has_numbers;
      });
  if (!has_numbers || ends.empty()) return std::nullopt;
  for (const std::uint64_t number : Renumber(ends)) graph.names.push_back(std::to_string(number));
  for (std::size_t at = 0; at < graph.edges.size(); ++at) {
    graph.edges[at].from = static_cast<std::uint32_t>(ends[2 * at]);
    graph.edges[at].to = static_cast<std::uint32_t>(ends[2 * at + 1]);
  }
  return graph;
}

// A header in words that we do not know looks like an edge between two nodes that have no other.
void RequireNoDoubtfulHeader(const SourceText& file, const EdgeTable& table,
                             const GraphParts& graph) {
  if (!table.header.empty() || table.separator == Rows::kSpaces || table.weight ||
      graph.edges.size() < 3) {
    return;
  }
  std::vector<std::uint32_t> degrees(graph.names.size());
  for (const Graph::Edge& edge : graph.edges) ++degrees[edge.from], ++degrees[edge.to];
  const auto is_alone = [&](const Graph::Edge& edge) {
    return degrees[edge.from] + degrees[edge.to] == 2;
  };
  if (!is_alone(graph.edges[0]) || std::ranges::count_if(graph.edges, is_alone) > 1) return;
  Rows rows(table.body, table.separator);
  rows.Next();
  file.Refuse(rows.Line().data(),
              fmt::format("{} may be a header, or an edge whose nodes have no other; call the "
                          "columns source and target in a header",
                          Quoted(rows.Line())));
}

GraphParts ReadNamed(const SourceText& file, const EdgeTable& table) {
  GraphParts graph;
  NodeNames nodes(file, graph.names);
  const auto node_of = [&](std::string_view cell) { return nodes.NumberOf(cell); };
  graph.has_weights =
      ForEachEdge(file, table, [&](std::string_view from, std::string_view to, double weight) {
        graph.edges.push_back({node_of(from), node_of(to), weight});
        return true;
      });
  if (graph.edges.empty()) file.Refuse(file.text.data(), "the file has no edges");
  RequireNoDoubtfulHeader(file, table, graph);
  return graph;
}

}  // namespace

GraphParts ReadEdgeList(const SourceText& file) {
  const EdgeTable table(file);
  std::optional<GraphParts> numbered = ReadNumbered(file, table);
  return numbered ? std::move(*numbered) : ReadNamed(file, table);
}

}  // namespace twcore
