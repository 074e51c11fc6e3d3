#include "files/graphs/edge_table.hpp"

#include <algorithm>

#include "files/graphs/column_words.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

bool HasNumbers(const Cells& cells) {
  return cells.size() >= 2 && ReadNodeNumber(cells[0]) && ReadNodeNumber(cells[1]);
}

bool HasWeight(const Cells& cells) {
  return cells.size() == 3 && (ReadNumber(cells[2]) || cells[2].starts_with('{'));
}

template <class Test>
bool AreMost(std::span<const SampleRow> rows, Test test) {
  return 2 * static_cast<std::size_t>(std::ranges::count_if(rows, test, &SampleRow::cells)) >
         rows.size();
}

// A row at the top is a title or a header if it has no number, and is unlike the `rest`.
bool IsUnlike(const Cells& cells, std::span<const SampleRow> rest) {
  if (ReadNodeNumber(cells[0]) || (cells.size() == 2 && ReadNodeNumber(cells[1]))) return false;
  const bool has_other_width =
      AreMost(rest, [&](const Cells& other) { return other.size() != cells.size(); });
  const bool lacks_numbers =
      cells.size() >= 3 && !HasWeight(cells) && std::ranges::none_of(cells, IsNumber) &&
      std::ranges::all_of(rest, [&](const SampleRow& row) {
        return row.cells.size() > 3 ? std::ranges::any_of(row.cells, IsNumber)
                                    : IsNumber(row.cells[0]);
      });
  return lacks_numbers || (has_other_width && !HasWeight(cells) && cells.size() != 2) ||
         (AreMost(rest, HasWeight) && cells.size() == 3 && !HasWeight(cells)) ||
         (std::ranges::all_of(rest, HasNumbers, &SampleRow::cells) &&
          !(HasWeight(cells) && !has_other_width) &&
          (cells.size() < 2 || !ReadNodeNumber(cells[1])));
}

// R's row names are numbers, unless the user has set others.
bool HasQuotedRowNames(std::span<const SampleRow> rows, char separator) {
  return rows[0].line.starts_with('"') && rows[0].cells.size() >= 2 &&
         HasRowNames(rows, separator) && rows[1].line.starts_with('"') &&
         (ReadNodeNumber(rows[1].cells[0]) || !HasWeight(rows[1].cells));
}

}  // namespace

EdgeTable::EdgeTable(const GraphFile& file) : body(file.text) {
  // If every row starts with a hashtag, only those can show the separator.
  Rows rows = Body();
  if (!rows.Next() || !rows.Next()) dialect = Rows::Dialect::kHashtags;
  ChooseSeparator();
  dialect = HasHashtags() ? Rows::Dialect::kHashtags : Rows::Dialect::kEdges;
  if (file.options.header != false) SkipTitlesAndHeader(file.options);
}

void EdgeTable::ChooseSeparator() {
  if (const std::optional<char> declared = TakeSeparatorLine(body)) {
    separator = *declared;
    return;
  }
  const auto splits = [](const Cells& cells) {
    return cells.size() >= 2 && !cells[1].starts_with('{');
  };
  // Commas may be decimal ones, in the last of three cells with spaces between them.
  const auto is_spaced = [](const Cells& cells) {
    const auto is_name = [](std::string_view cell) {
      return cell.find(',') == std::string_view::npos ||
             (cell.starts_with('(') && cell.ends_with(')'));
    };
    return HasWeight(cells) && is_name(cells[0]) && is_name(cells[1]);
  };
  for (const char candidate : {';', '\t', '|', ','}) {
    const std::vector<SampleRow> sample = SampleOf(body, candidate, dialect);
    const auto late = LateRowsOf(sample);
    if (!AreMost(late, splits)) continue;
    const std::vector<SampleRow> spaced = SampleOf(body, Rows::kSpaces, dialect);
    const auto late_spaced = std::span(spaced).last(std::min(spaced.size(), late.size()));
    const bool is_mixed =
        candidate == '\t' && AreMost(late_spaced, HasNumbers) && !AreMost(late, HasNumbers);
    const bool has_spaces = candidate == ',' && AreMost(late_spaced, is_spaced);
    separator = is_mixed || has_spaces ? Rows::kSpaces : candidate;
    return;
  }
}

// Whether nodes have names such as #red: one is an edge's second node, or is in quotes.
bool EdgeTable::HasHashtags() const {
  std::size_t pairs = 0;  // a single one may be a header in a comment
  for (std::size_t at = 0; (at = body.find('#', at)) != std::string_view::npos;) {
    const std::size_t start = body.rfind('\n', at) + 1;
    at = body.find('\n', at);
    Rows rows(body.substr(start, at - start), separator, Rows::Dialect::kHashtags);
    if (!rows.Next() || rows.Cells().size() < 2) continue;
    const Cells& cells = rows.Cells();
    const bool starts_with_one = IsHashtag(cells[0]);
    if (starts_with_one && rows.Line().starts_with('"') && !ReadNumber(cells[0].substr(1))) {
      return true;
    }
    if (IsHashtag(cells[1]) && (!starts_with_one || ++pairs > 1)) return true;
  }
  return false;
}

void EdgeTable::SkipTitlesAndHeader(const Graph::ReadOptions& options) {
  const std::vector<SampleRow> sample = SampleOf(body, separator, dialect);
  const auto skip = [&](const SampleRow& row) {
    header = row.cells;
    body = row.rest;
  };
  for (std::size_t at = 0; at < std::min(sample.size(), kMostLeadingRows); ++at) {
    const auto rows = std::span(sample).subspan(at);
    has_row_names = HasQuotedRowNames(rows, separator) ||
                    (rows[0].cells.size() > 2 && ColumnOf(rows[0].cells, ColumnRole::kTarget) &&
                     HasRowNames(rows, separator));
    is_header_sure = has_row_names || IsHeader(rows, options);
    if (is_header_sure) return skip(rows[0]);
    if (HasNumbers(rows[0].cells)) break;
  }
  for (std::size_t at = 0; at + 1 < sample.size() && at < kMostLeadingRows; ++at) {
    const auto rest = std::span(sample).subspan(std::max(at + 1, sample.size() / 2));
    if (!IsUnlike(sample[at].cells, rest)) break;
    skip(sample[at]);
    is_header_sure = sample[at].line.starts_with('"') && header.size() == rest[0].cells.size();
  }
  if (options.header == true && !sample.empty()) {
    if (header.size() < 2) skip(SampleOf(body, separator, dialect).front());
    is_header_sure = true;
  }
}

// Whether the first of the `rows` has words that only a header would.
bool EdgeTable::IsHeader(std::span<const SampleRow> rows, const Graph::ReadOptions& options) const {
  const Cells& cells = rows[0].cells;
  for (const auto& column : {options.from, options.weight}) {
    const auto is_it = [&](std::string_view cell) {
      return Lowercase(PlainText(cell)) == Lowercase(column->Name());
    };
    if (column && !column->Number() && cells.size() > 1 && std::ranges::any_of(cells, is_it)) {
      return true;
    }
  }
  const auto source = ColumnOf(cells, ColumnRole::kSource);
  const auto target = ColumnOf(cells, ColumnRole::kTarget);
  // A title such as "Flights from Oslo to Rome" has both words too.
  if (source && target) {
    return separator != Rows::kSpaces || *target == *source + 1 || rows[0].line.starts_with('"');
  }
  if (cells.size() >= 2 && BareWord(cells[0]) == "id" && BareWord(cells[1]) == "label") return true;
  if (cells.size() < 2 || rows.size() < 2 || cells.size() < rows[1].cells.size()) return false;
  // The names that R and pandas make up: V1, V2 and so on, or numbers from 0 after an empty cell.
  const bool has_index = cells.size() > 2 && (cells[0].empty() || cells[0] == "Unnamed: 0");
  const auto count_from = [&](const std::string& stem, std::size_t first) {
    for (std::size_t at = 0; at < cells.size(); ++at) {
      if (cells[at] != stem + std::to_string(first + at)) return false;
    }
    return true;
  };
  const auto are_nodes = [&] {
    return std::ranges::any_of(rows.subspan(1), [](const SampleRow& row) {
      return RoleOf(row.cells[0]) == ColumnRole::kUnnamed && !ReadNumber(row.cells[0]);
    });
  };
  return (has_index && !rows[1].cells[0].empty() &&
          (cells[1] == "0" || !ReadNumber(cells.back()))) ||
         (cells.size() > 3 && count_from("", 0)) ||
         ((count_from("V", 1) || count_from("X", 1)) && !are_nodes()) ||
         (cells.size() > 2 && separator != Rows::kSpaces && ColumnOf(cells, ColumnRole::kWeight) &&
          !HasWeight(cells));
}

}  // namespace twcore
