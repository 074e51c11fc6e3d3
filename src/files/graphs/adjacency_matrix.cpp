// A square table with a cell for each pair of nodes, with or without their names at its sides.
#include <algorithm>

#include <twcore/core/error.hpp>

#include "files/graphs/column_words.hpp"
#include "files/graphs/node_numbers.hpp"
#include "files/table_layout.hpp"

namespace twcore {
namespace {

struct AdjacencyMatrix {
  explicit AdjacencyMatrix(const GraphFile& file) {
    const TableLayout layout = TableLayout::Of(file);
    Rows rows(layout.body, layout.separator, Rows::Dialect::kTable);
    if (!rows.Next()) file.Refuse(layout.top.data(), "the file has no nodes");
    const bool has_header = layout.top.data() != rows.Line().data();
    const bool has_labels = (has_header && layout.header[0].empty()) ||
                            !ReadNumber(rows.Cells()[0]) ||
                            RoleOf(layout.header[0]) == ColumnRole::kTag;
    const std::size_t first = has_labels ? 1 : 0;
    const Cells columns(layout.header.begin() + static_cast<std::ptrdiff_t>(first),
                        layout.header.end());
    const auto size = static_cast<std::uint32_t>(columns.size());
    has_named_columns = std::ranges::any_of(
        columns, [](auto name) { return RoleOf(name) != ColumnRole::kUnnamed; });
    labels_match = has_labels && has_header;

    const bool may_have_gaps = has_labels && has_named_columns && layout.separator != Rows::kSpaces;
    NumberColumn cells(file, layout.separator, "cell");
    std::vector<std::string> labels;
    do {
      const auto row = static_cast<std::uint32_t>(labels.size());
      const char* const place = rows.Line().data();
      const std::size_t count = rows.Cells().size() - first;
      if (row == size || count > size || (count < size && !may_have_gaps)) {
        RefuseShape(file, place, size);
      }
      labels.push_back(PlainText(has_labels ? rows.Cells()[0] : columns[row]));
      // R puts an X before a column's name that starts with a digit.
      const std::string name = BareWord(columns[row]);
      const bool matches = BareWord(labels[row]) == name || 'x' + BareWord(labels[row]) == name;
      labels_match &= matches;
      if (has_named_columns && !matches) {
        file.Refuse(place, "this row is {}, but its column is {}", Quoted(labels[row]),
                    Quoted(columns[row]));
      }
      for (std::uint32_t column = 0; column < count; ++column) {
        if (may_have_gaps && rows.Cells()[first + column].empty()) continue;
        const double weight = cells.Read(rows.Cells()[first + column]);
        if (weight == 0) continue;
        graph.AddEdge(file, place, {row, column, weight});
        graph.has_weights |= weight != 1;
        has_loop |= row == column;
      }
    } while (rows.Next());
    cells.Finish();
    if (labels.size() != size) RefuseShape(file, layout.top.data(), size);

    is_symmetric = graph.IsSymmetric();
    if (is_symmetric) {
      std::erase_if(graph.edges, [](const auto& edge) { return edge.from > edge.to; });
    }
    graph.names = NumberNames(size, 0);
    if (has_labels || has_named_columns) RenameIfDistinct(graph, std::move(labels));
    SortNodesByNumber(graph);
  }

  [[noreturn]] static void RefuseShape(const SourceText& file, const char* place,
                                       std::size_t size) {
    file.Refuse(place, "an adjacency matrix with {0} columns needs {0} rows of {0} numbers", size);
  }

  GraphParts graph;
  bool has_named_columns = false;
  bool labels_match = false;  // each row has the name of its column
  bool has_loop = false;
  bool is_symmetric = false;
};

// Whether two columns or more, of numbers, are named after rows. Then it was meant as a matrix.
bool NamesColumnsAfterRows(const GraphFile& file) try {
  const TableLayout layout = TableLayout::Of(file);
  const std::vector<SampleRow> sample = SampleOf(layout.body, layout.separator);
  std::size_t found = 0;
  for (const SampleRow& row : sample) {
    const auto column = std::find(layout.header.begin() + 1, layout.header.end(), row.cells[0]);
    const auto at = static_cast<std::size_t>(column - layout.header.begin());
    if (column == layout.header.end() || RoleOf(*column) == ColumnRole::kUnnamed) continue;
    found += at < row.cells.size() && ReadNumber(row.cells[at]) ? 1 : 0;
  }
  return found >= 2 && sample.size() <= layout.header.size() + 1 &&
         RoleOf(layout.header[0]) == ColumnRole::kUnnamed;
} catch (const ConfigError&) {
  return false;
}

}  // namespace

GraphParts ReadAdjacencyMatrix(const GraphFile& file) { return AdjacencyMatrix(file).graph; }

std::optional<GraphGuess> GuessAdjacencyMatrix(const GraphFile& file) {
  // A long list has more lines than a square of its bytes could, even with some for comments.
  constexpr std::size_t kSpareLines = 100;
  std::size_t lines = 0;
  for (std::size_t at = 0; (at = file.text.find('\n', at)) != std::string_view::npos; ++at) {
    const std::size_t rows = std::max(++lines, kSpareLines) - kSpareLines;
    if (rows * rows > 2 * file.text.size()) return std::nullopt;
  }
  std::optional<AdjacencyMatrix> matrix;
  try {
    matrix.emplace(file);
  } catch (const ConfigError&) {
    if (NamesColumnsAfterRows(file)) throw;
    return std::nullopt;
  }
  const auto guess = [&](GraphGuess::Weight weight) {
    return GraphGuess{std::move(matrix->graph), weight};
  };
  const std::size_t size = matrix->graph.names.size();
  const bool is_binary = !matrix->graph.has_weights;
  const bool fits_edge_list = size <= 3;
  if (size < 2) return std::nullopt;
  if (matrix->labels_match && (matrix->has_named_columns || !fits_edge_list)) {
    return guess(GraphGuess::kCertain);
  }
  if (!fits_edge_list) {
    if (!is_binary && !matrix->is_symmetric && matrix->has_loop) return std::nullopt;
    return guess(GraphGuess::kLikely);
  }
  if (matrix->has_named_columns || (!is_binary && (!matrix->is_symmetric || matrix->has_loop))) {
    return std::nullopt;
  }
  return guess(size == 3 && is_binary && !matrix->has_loop ? GraphGuess::kLikely
                                                           : GraphGuess::kPossible);
}

}  // namespace twcore
