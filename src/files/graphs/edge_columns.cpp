#include "files/graphs/edge_columns.hpp"

#include <algorithm>
#include <set>

#include "files/graphs/time_column.hpp"
#include "files/table_layout.hpp"

namespace twcore {

EdgeColumns::EdgeColumns(const GraphFile& file, const EdgeTable& table)
    : file_(file), table_(table), sample_(SampleOf(table.body, table.separator, table.dialect)) {
  if (sample_.empty()) file.Refuse(file.text.data(), "the file has no edges");
  NameColumns();
  FindNodes();
  if (file.options.weighted) FindWeight();
  if (from == to || weight == from || weight == to) {
    file.Refuse(sample_[0].line.data(),
                "the two nodes and the weight must be in different columns");
  }
}

void EdgeColumns::NameColumns() {
  count = std::max<std::size_t>(sample_[0].cells.size(), 2);
  Cells header = table_.header;
  if (table_.has_row_names) header.insert(header.begin(), std::string_view());
  has_header_ = table_.is_header_sure || header.size() == count;
  if (has_header_) count = std::max(count, header.size());
  may_end_early = has_header_ && header.size() > 2;
  if (!has_header_) header = CommentAbove(file_.text, sample_[0].line, table_.separator);
  // A comment's words count only if the user asks for one.
  const Graph::ReadOptions& options = file_.options;
  const auto is_by_name = [](const auto& column) { return column && !column->Number(); };
  if (has_header_ ||
      (header.size() == count &&
       (is_by_name(options.from) || is_by_name(options.to) || is_by_name(options.weight)))) {
    for (const std::string_view name : header) names_.push_back(PlainText(name));
  }
  names_.resize(count);
}

void EdgeColumns::FindNodes() {
  const Graph::ReadOptions& options = file_.options;
  const auto source = ColumnWith(ColumnRole::kSource);
  const auto target = ColumnWith(ColumnRole::kTarget);
  const bool has_short_header =
      has_header_ && !table_.has_row_names && table_.header.size() < count;
  if (options.from) {
    from = RequireColumn(names_, *options.from, file_, Top());
    to = RequireColumn(names_, *options.to, file_, Top());
  } else if (!has_header_ || (has_short_header && count == 3 && table_.header.size() == 2)) {
    if (source && target) from = *source, to = *target;
    FindNodesWithoutHeader();
  } else if (has_short_header) {
    RefuseWidth();
  } else if (source && target) {
    from = *source;
    to = *target;
  } else {
    FindNodesUnderHeader();
  }
}

// The header has no source and target, so they are the first two columns that are nothing else.
void EdgeColumns::FindNodesUnderHeader() {
  if (BareWord(names_[0]) == "id" && count >= 2 && BareWord(names_[1]) == "label") {
    file_.Refuse(Top(), "this is a table of nodes; Gephi writes the edges to another file");
  }
  std::vector<std::size_t> free;
  for (std::size_t at = 0; at < count; ++at) {
    const bool is_index = at == 0 && count > 2 &&
                          (names_[0].empty() || names_[0] == "Unnamed: 0" || names_[0] == "...1");
    const ColumnRole role = RoleOf(names_[at]);
    if (!is_index && (role != ColumnRole::kWeight || count == 2)) free.push_back(at);
  }
  if (free.size() > 2 && RoleOf(names_[free[0]]) == ColumnRole::kTime &&
      RoleOf(names_[free[2]]) != ColumnRole::kWeightInOtherWords) {
    free.erase(free.begin());
  }
  if (free.size() < 2) RefuseWidth();
  from = free[0];
  to = free[1];
  if (free.size() == 2 || (free.size() == 3 && count - from == 3)) return;
  // Any table has two first columns, but only those of nodes have values in common.
  std::set<std::string_view> sources;
  for (const SampleRow& row : sample_) {
    if (to < row.cells.size()) sources.insert(row.cells[from]);
  }
  if (std::ranges::none_of(sample_, [&](const SampleRow& row) {
        return to < row.cells.size() && sources.contains(row.cells[to]);
      })) {
    RefuseWidth();
  }
  if (std::all_of(free.begin() + 2, free.end(), [&](std::size_t at) { return HasOnlyText(at); }) &&
      !HasOnlyText(from)) {
    return;
  }
  Doubt(
      "the columns {} and {} were taken for the nodes; choose from and to, for others or to "
      "confirm these",
      Quoted(names_[from]), Quoted(names_[to]));
}

void EdgeColumns::FindNodesWithoutHeader() {
  if (count == 2) return;
  Rows rows = table_.Body();
  rows.Next();
  const LeadingTimes times = JudgeLeadingTimes(rows, has_header_);
  if (times == LeadingTimes::kLikely) {
    ++from, ++to;
    if (has_header_) std::rotate(names_.begin(), names_.end() - 1, names_.end());
    return Doubt(
        "the first column was taken for times or the rows' numbers, and the next two for the "
        "nodes; choose from=0 and to=1 if it has nodes, or from=1 and to=2 to confirm it");
  }
  // A fourth column may also come from a decimal comma, or from a name with a space.
  const bool has_numbered_nodes = !HasOnlyText(0) && !HasOnlyText(1);
  for (std::size_t at = 3; at < count; ++at) {
    const bool is_note =
        HasOnlyText(at) && (has_numbered_nodes || table_.separator != Rows::kSpaces);
    if (!is_note && !HasUnixTimes(sample_, at)) RefuseWidth();
  }
  if (times == LeadingTimes::kPossible) {
    Doubt(
        "the first column was taken for nodes, but may have times or the rows' numbers; choose "
        "from=1 and to=2 for that, or from=0 and to=1 to confirm it");
  }
}

void EdgeColumns::FindWeight() {
  if (const auto& chosen = file_.options.weight) {
    const bool is_attribute =
        !chosen->Number() && !FindColumn(names_, *chosen) && HasAttributes(count - 1);
    weight = is_attribute ? count - 1 : RequireColumn(names_, *chosen, file_, Top());
    return;
  }
  if ((weight = ColumnWith(ColumnRole::kWeight))) {
    if (weight == from || weight == to) weight.reset();
    return;
  }
  // Else it can only be a third column after the nodes, not counting an index.
  const std::size_t first = std::min(from, to);
  const std::size_t third = first + 2;
  const bool has_index = has_header_ && first == 1 && RoleOf(names_[0]) == ColumnRole::kUnnamed;
  if ((first != 0 && !has_index) || std::max(from, to) != first + 1 || third >= count) return;
  const ColumnRole role = RoleOf(names_[third]);
  const bool is_last = third + 1 == count;
  if (role == ColumnRole::kUnnamed || HasAttributes(third)) {
    // Between names with spaces, a word may be the end of a name.
    const bool may_be_text = table_.separator != Rows::kSpaces || !HasOnlyText(from);
    if (HasOnlyText(third) && may_be_text) return;
    if (!is_last && file_.options.from && !has_header_) return;
    weight = third;
    if (!HasUnixTimes(sample_, third)) return;
    return Doubt(
        "the third column was taken for weights, but looks like times; choose weighted=false for "
        "that, or weight={} to confirm it",
        third);
  }
  if (!is_last || HasOnlyText(third) || role == ColumnRole::kTime || role == ColumnRole::kTag) {
    return;
  }
  if (role == ColumnRole::kWeightInOtherWords) {
    weight = third;
  } else if (table_.separator == Rows::kSpaces && !table_.is_header_sure) {
    weight = third;
    Doubt(
        "the line that ends in {} was taken for a title, and the third column for weights; choose "
        "weighted=false if they are none, or weight=2 to confirm it",
        Quoted(names_[third]));
  } else {
    Doubt(
        "the column {0} was ignored, since it is not called weight; choose weight={1} to use it, "
        "or weighted=false to confirm it",
        Quoted(names_[third]), third);
  }
}

std::optional<std::size_t> EdgeColumns::ColumnWith(ColumnRole role) const {
  return has_header_ ? ColumnOf(names_, role) : std::nullopt;
}

// A number that is damaged or missing, such as 5kg or NA, is not text.
bool EdgeColumns::HasOnlyText(std::size_t column) const {
  bool has_any = false;
  for (const SampleRow& row : sample_) {
    if (column >= row.cells.size() || row.cells[column].empty()) continue;
    const std::string_view cell = row.cells[column];
    if (ReadNumber(cell) || cell[0] == '{') return false;
    const std::string word = BareWord(cell);
    has_any |= !word.empty() && (word[0] < '0' || word[0] > '9') && word != "na" && word != "nan" &&
               word != "inf" && !IsSpreadsheetError(cell);
  }
  return has_any;
}

bool EdgeColumns::HasAttributes(std::size_t column) const {
  return column < sample_[0].cells.size() && sample_[0].cells[column].starts_with('{');
}

void EdgeColumns::RefuseWidth() const {
  file_.Refuse(sample_[0].line.data(),
               "this row has {} cells, but an edge has two nodes and may have a weight; {}choose "
               "the columns from and to, or call them source and target in a header",
               count,
               table_.separator == ','             ? "quote a weight that has a decimal comma, or "
               : table_.separator == Rows::kSpaces ? "quote a name that has spaces, or "
                                                   : "");
}

}  // namespace twcore
