#include <algorithm>
#include <utility>

#include "files/graphs/edge_columns.hpp"
#include "files/graphs/node_names.hpp"
#include "files/graphs/node_numbers.hpp"

namespace twcore {
namespace {

// The value of a key of the outer dictionary in {'weight': 0.5, 'more': {'weight': 'x'}}, as
// NetworkX writes an edge's attributes. Of np.float64(0.5) it is the number.
std::optional<std::string_view> FindAttribute(const SourceText& file, std::string_view dictionary,
                                              std::string_view key) {
  std::optional<std::string_view> value;
  std::size_t depth = 0;
  for (std::size_t at = 0; at < dictionary.size(); ++at) {
    const char letter = dictionary[at];
    if (letter == '{') ++depth;
    if (letter == '}' && --depth == 0) return value;
    if (letter != '\'' && letter != '"') continue;
    // In a quoted cell each double quote is doubled.
    const bool is_doubled = letter == '"' && dictionary.substr(at + 1).starts_with('"') &&
                            at + 2 < dictionary.size() && dictionary[at + 2] != ',' &&
                            dictionary[at + 2] != '}';
    const std::size_t start = at += is_doubled ? 2 : 1;
    while (at < dictionary.size() && dictionary[at] != letter) at += dictionary[at] == '\\' ? 2 : 1;
    const std::string_view text = dictionary.substr(start, at - start);
    at += is_doubled ? 1 : 0;
    if (depth != 1 || text != key || value || at + 1 >= dictionary.size() ||
        dictionary[at + 1] != ':') {
      continue;
    }
    value = dictionary.substr(at + 2);
    value = value->substr(0, value->find_first_of(",})"));
    value->remove_prefix(value->find_last_of(" (") + 1);
  }
  file.Refuse(dictionary.data(), "a {{ is not closed");
}

class EdgeListReader {
 public:
  explicit EdgeListReader(const GraphFile& file)
      : file_(file), table_(file), columns_(file, table_), weight_name_(file.WeightName()) {}

  GraphParts Read() {
    if (!ReadNumbered()) ReadNamed();
    graph_.doubts.insert(graph_.doubts.begin(), columns_.doubts.begin(), columns_.doubts.end());
    return std::move(graph_);
  }

 private:
  // False if a node has another name than a number.
  bool ReadNumbered() {
    std::vector<std::uint64_t> ends;
    const bool has_numbers = ReadEdges([&](std::string_view name) {
      const std::optional<std::uint64_t> number = ReadNodeNumber(name);
      ends.push_back(number.value_or(0));
      return number ? std::optional<std::uint32_t>(0) : std::nullopt;
    });
    if (!has_numbers) return false;
    SetNodesByNumber(graph_, std::move(ends));
    DoubtNumberedHeader();
    return true;
  }

  void ReadNamed() {
    NodeNames nodes(file_, graph_.names);
    ReadEdges([&](std::string_view name) { return std::optional(nodes.NumberOf(name)); });
    RequireNoDoubtfulHeader();
    // If the rest of the name is a node, somebody has switched that edge off.
    for (const std::string_view name : skipped_hashtags_) {
      if (nodes.Has(name.substr(1))) continue;
      graph_.doubts.push_back(
          file_.At(name.data(),
                   "this row was taken for a comment, but {} may be a node; put that name in "
                   "quotes if it is, or a space after the # if not",
                   Quoted(name)));
      break;
    }
  }

  // `node_of` turns a name into a node. This stops and returns false if that gives nothing.
  template <class NodeOf>
  bool ReadEdges(NodeOf node_of) {
    graph_ = {};
    skipped_hashtags_.clear();
    NumberColumn weights(file_, table_.separator, "weight");
    for (Rows rows = table_.Body(); rows.NextOrComment();) {
      const Cells& cells = rows.Cells();
      if (rows.LooksLikeComment()) {
        if (table_.separator != Rows::kSpaces && cells.size() == columns_.count &&
            !table_.header.empty() && IsHashtag(cells[0])) {
          skipped_hashtags_.push_back(cells[0]);
        }
        continue;
      }
      if (cells == table_.header) continue;  // of files that were joined
      RequireEdge(rows);
      const double weight = columns_.weight ? WeightIn(cells[*columns_.weight], weights) : 1;
      const std::optional<std::uint32_t> from = node_of(cells[columns_.from]);
      const std::optional<std::uint32_t> to = node_of(cells[columns_.to]);
      if (!from || !to) return false;
      graph_.AddEdge(file_, rows.Line().data(), {*from, *to, weight});
    }
    weights.Finish();
    if (graph_.edges.empty()) file_.Refuse(file_.text.data(), "the file has no edges");
    return true;
  }

  void RequireEdge(const Rows& rows) const {
    const Cells& cells = rows.Cells();
    const char* const place = rows.Line().data();
    const auto has = [&](std::size_t column) {
      return column < cells.size() && !cells[column].empty();
    };
    if (rows.HasOpenQuote()) file_.Refuse(place, "a quote is not closed");
    if (!has(columns_.from) || !has(columns_.to)) {
      file_.Refuse(place, "an edge needs two nodes, but this row is {}", Quoted(rows.Line()));
    }
    if (cells.size() > columns_.count ||
        (cells.size() < columns_.count && !columns_.may_end_early)) {
      file_.Refuse(place, "this row has {} cells, but the first has {}: {}", cells.size(),
                   columns_.count, Quoted(rows.Line()));
    }
    if (columns_.weight && !has(*columns_.weight)) file_.Refuse(place, "this row has no weight");
  }

  double WeightIn(std::string_view cell, NumberColumn& weights) {
    if (cell.starts_with('{')) {
      const std::optional<std::string_view> value = FindAttribute(file_, cell, weight_name_);
      if (!value && file_.options.weight && !file_.options.weight->Number()) {
        file_.Refuse(cell.data(), "this edge has no {}", Quoted(weight_name_));
      }
      if (!value) return 1;
      cell = *value;
    }
    graph_.has_weights = true;
    return weights.Read(cell, table_.separator == Rows::kSpaces
                                  ? "; quote a name that has spaces, or choose weighted=false"
                                  : "; correct it, or choose weighted=false");
  }

  // The first row, unless it is known whether that is a header. With spaces it seldom is.
  std::optional<Rows> UnsureFirstRow() const {
    if (!table_.header.empty() || file_.options.header || table_.separator == Rows::kSpaces) {
      return std::nullopt;
    }
    Rows rows = table_.Body();
    rows.Next();
    return rows;
  }

  // pandas calls columns with no names 0, 1 and 2. Many lists start with that edge too, but then
  // they seldom repeat it, and node 0 has others.
  void DoubtNumberedHeader() {
    const std::optional<Rows> first = UnsureFirstRow();
    if (!first || graph_.edges.size() < 2) return;
    const bool has_three = first->Cells() == Cells{"0", "1", "2"};
    if (!has_three && first->Cells() != Cells{"0", "1"}) return;
    const auto others = std::span(graph_.edges).subspan(1);
    const auto is_at_zero = [](const Graph::Edge& edge) { return edge.from == 0 || edge.to == 0; };
    if (!has_three && std::ranges::any_of(others, is_at_zero) &&
        std::ranges::count(others, graph_.edges[0]) == 0) {
      return;
    }
    graph_.doubts.push_back(
        file_.At(first->Line().data(),
                 "{} was taken for an edge, but may be a header as pandas writes it; choose "
                 "header=true for that, or header=false to confirm it",
                 Quoted(first->Line())));
  }

  // A header in words that we do not know looks like an edge between two nodes that have no other.
  void RequireNoDoubtfulHeader() const {
    const std::optional<Rows> first = UnsureFirstRow();
    if (!first || columns_.weight || graph_.edges.size() < 3) return;
    std::vector<std::uint32_t> degrees(graph_.names.size());
    for (const Graph::Edge& edge : graph_.edges) ++degrees[edge.from], ++degrees[edge.to];
    const auto is_alone = [&](const Graph::Edge& edge) {
      return degrees[edge.from] + degrees[edge.to] == 2;
    };
    if (!is_alone(graph_.edges[0]) || std::ranges::count_if(graph_.edges, is_alone) > 1) return;
    file_.Refuse(first->Line().data(),
                 "{} may be a header, or an edge whose nodes have no other; choose header=true or "
                 "header=false, or call the columns source and target",
                 Quoted(first->Line()));
  }

  const GraphFile& file_;
  const EdgeTable table_;
  const EdgeColumns columns_;
  const std::string weight_name_;
  Cells skipped_hashtags_;  // which start comments that look like edges
  GraphParts graph_;
};

}  // namespace

GraphParts ReadEdgeList(const GraphFile& file) { return EdgeListReader(file).Read(); }

}  // namespace twcore
