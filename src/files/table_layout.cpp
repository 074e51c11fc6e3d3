#include "files/table_layout.hpp"

#include <algorithm>

#include "files/numbers.hpp"
#include "settings/spelling.hpp"

namespace twcore {
namespace {

constexpr std::string_view kTableSeparators = ";\t|,";

bool HasAnyNumber(const SampleRow& row) { return std::ranges::any_of(row.cells, IsNumber); }

bool HasOnlyNumbers(const SampleRow& row) {
  return std::ranges::all_of(row.cells,
                             [](auto cell) { return IsNumber(cell) || IsSpreadsheetError(cell); });
}

// The layouts that one separator allows.
class LayoutSearch {
 public:
  LayoutSearch(std::string_view text, char separator)
      : text_(text),
        separator_(separator),
        sample_(SampleOf(text, separator, Rows::Dialect::kTable)) {
    std::vector<std::size_t> widths;
    for (const SampleRow& row : LateRowsOf(sample_)) widths.push_back(row.cells.size());
    std::ranges::sort(widths);
    if (!widths.empty()) width_ = widths[(widths.size() - 1) / 2];
  }

  bool IsEmpty() const { return sample_.empty(); }

  // The layout with `titles` rows above the table, if the rows bear that out.
  std::optional<TableLayout> With(std::size_t titles) const {
    if (titles >= sample_.size()) return std::nullopt;
    const auto rows = std::span(sample_).subspan(titles);
    if (HasRowNames(rows, separator_)) return StartingAt(titles);
    const std::size_t cells = rows[0].cells.size();
    const bool fits = separator_ == Rows::kSpaces ? cells == width_ : cells >= width_;
    if (!fits || cells < 2 || !std::ranges::all_of(rows, &SampleRow::has_separator) ||
        (titles > 0 && !AreTitles(titles))) {
      return std::nullopt;
    }
    return StartingAt(titles);
  }

  std::optional<TableLayout> WithTitles() const {
    for (std::size_t titles = 1; titles <= kMostLeadingRows; ++titles) {
      if (auto layout = With(titles)) return layout;
    }
    return std::nullopt;
  }

  // For a table that is broken, so that the error is about the row that breaks it.
  bool SplitsFirstRow() const {
    return sample_[0].cells.size() > 1 && (separator_ != Rows::kSpaces || width_ > 1);
  }

  TableLayout StartingAt(std::size_t titles) const {
    const SampleRow& first = sample_[titles];
    TableLayout layout{separator_, first.cells, first.line, first.rest};
    if (HasRowNames(std::span(sample_).subspan(titles), separator_)) {
      layout.header.insert(layout.header.begin(), std::string_view());
      return layout;
    }
    // NumPy puts the header in a comment.
    const Cells above = CommentAbove(text_, first.line, separator_);
    const bool is_named_above = HasAnyNumber(first) && above.size() == first.cells.size() &&
                                std::ranges::none_of(above, IsNumber);
    if (is_named_above || HasOnlyNumbers(first)) {
      layout.header = is_named_above ? above : Cells(first.cells.size());
      layout.body = {first.line.data(), text_.data() + text_.size()};
    }
    return layout;
  }

 private:
  bool AreTitles(std::size_t count) const {
    const auto titles = std::span(sample_).first(count);
    const SampleRow& next = sample_[count];
    if (std::ranges::any_of(titles, HasOnlyNumbers)) return false;
    if (HasOnlyNumbers(next)) {
      // What is above may be a header that is too short, or one over numbers with decimal commas.
      return !IsNumber(next.line) && titles.back().cells.size() == 1;
    }
    if (separator_ == Rows::kSpaces) return !HasAnyNumber(next) && HasAnyNumber(sample_.back());
    const auto has_one_cell = [](const SampleRow& row) { return row.cells.size() == 1; };
    const bool is_padded = titles.back().has_separator && has_one_cell(titles.back());
    return is_padded || (!HasAnyNumber(next) && (HasAnyNumber(sample_.back()) ||
                                                 std::ranges::all_of(titles, has_one_cell)));
  }

  std::string_view text_;
  char separator_;
  std::vector<SampleRow> sample_;
  std::size_t width_ = 0;  // of most rows
};

std::vector<std::size_t> ColumnsCalled(const std::vector<std::string>& names,
                                       const std::string& name) {
  std::vector<std::size_t> exact;
  std::vector<std::size_t> in_any_case;
  const std::string lowercase = Lowercase(name);
  for (std::size_t at = 0; at < names.size(); ++at) {
    if (names[at] == name) exact.push_back(at);
    if (Lowercase(names[at]) == lowercase) in_any_case.push_back(at);
  }
  return exact.empty() ? in_any_case : exact;
}

}  // namespace

TableLayout TableLayout::Of(const SourceText& file) {
  std::string_view text = file.text;
  const std::optional<char> declared = TakeSeparatorLine(text);
  const LayoutSearch whole_lines(text, Rows::kOneColumn);
  std::vector<LayoutSearch> searches;
  for (const char separator : declared ? std::string(1, *declared) : kTableSeparators.data()) {
    searches.emplace_back(text, separator);
  }
  if (whole_lines.IsEmpty() || std::ranges::any_of(searches, &LayoutSearch::IsEmpty)) {
    file.Refuse(text.data(), "the file has no table");
  }
  for (const LayoutSearch& search : searches) {
    if (auto layout = search.With(0)) return *layout;
  }
  for (const LayoutSearch& search : searches) {
    if (auto layout = search.WithTitles()) return *layout;
  }
  if (!declared) {
    const LayoutSearch& spaces = searches.emplace_back(text, Rows::kSpaces);
    if (auto layout = spaces.With(0)) return *layout;
    if (auto layout = spaces.WithTitles()) return *layout;
  }
  for (const LayoutSearch& search : searches) {
    if (!search.IsEmpty() && search.SplitsFirstRow()) return search.StartingAt(0);
  }
  return whole_lines.StartingAt(0);
}

std::optional<std::size_t> FindColumn(const std::vector<std::string>& names,
                                      const Table::Column& column) {
  if (const auto number = column.Number()) return *number < names.size() ? number : std::nullopt;
  const std::vector<std::size_t> found = ColumnsCalled(names, column.Name());
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

std::size_t RequireColumn(const std::vector<std::string>& names, const Table::Column& column,
                          const SourceText& file, const char* place) {
  if (const auto number = column.Number()) {
    if (*number < names.size()) return *number;
    file.Refuse(place, "there is no column {}; there are {}, numbered from 0",
                static_cast<std::int64_t>(*number), names.size());
  }
  const std::vector<std::size_t> found = ColumnsCalled(names, column.Name());
  if (found.size() == 1) return found[0];
  if (found.size() > 1) {
    file.Refuse(place, "the columns {} and {} are both called {}; choose by number", found[0],
                found[1], Quoted(column.Name()));
  }
  constexpr std::size_t kMostLetters = 300;
  std::string known;
  for (const std::string& name : names) {
    if (name.empty() || known.ends_with(", ...")) continue;
    known += (known.empty() ? "" : ", ") + (known.size() < kMostLetters ? Quoted(name) : "...");
  }
  file.Refuse(place, "there is no column {}; {}", Quoted(column.Name()),
              known.empty() ? "the file has no header, so choose by number" : "there are " + known);
}

}  // namespace twcore
