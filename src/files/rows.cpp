#include "files/rows.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "files/numbers.hpp"
#include "files/words.hpp"

namespace twcore {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

std::string_view TrimCell(std::string_view cell) {
  for (std::size_t before = 0; before != cell.size();) {
    before = cell.size();
    if (!cell.empty() && IsBlank(cell.front())) cell.remove_prefix(1);
    if (!cell.empty() && IsBlank(cell.back())) cell.remove_suffix(1);
    if (cell.starts_with(kNoBreakSpace)) cell.remove_prefix(kNoBreakSpace.size());
    if (cell.ends_with(kNoBreakSpace)) cell.remove_suffix(kNoBreakSpace.size());
  }
  return cell;
}

bool HasCommentMark(std::string_view cell) {
  return cell.starts_with('#') || cell.starts_with('%') || cell.starts_with("//");
}

// Just past the quote that closes the one at the start of `text`, or npos.
std::size_t PastClosingQuote(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size() && text[end] == '"') {
    end = text.find('"', end + 1);
    if (end == std::string_view::npos) break;
    ++end;
  }
  return end;
}

}  // namespace

bool Rows::Next() {
  while (NextOrComment()) {
    if (!LooksLikeComment()) return true;
  }
  return false;
}

bool Rows::NextOrComment() {
  while (!rest_.empty()) {
    line_ = TakeLine(rest_);
    Split();
    if (!cells_.empty()) return true;
  }
  return false;
}

bool Rows::LooksLikeComment() const {
  if (!HasCommentMark(cells_[0]) || IsSpreadsheetError(cells_[0])) return false;
  if (dialect_ != Dialect::kHashtags || !IsHashtag(cells_[0]) || cells_.size() < 2) return true;
  return separator_ == kSpaces && cells_.size() > 2 &&
         (cells_.size() > 3 || (!ReadNumber(cells_[2]) && !cells_[2].starts_with('{')));
}

void Rows::Split() {
  cells_.clear();
  has_separator_ = has_open_quote_ = false;
  may_close_parenthesis_ = dialect_ != Dialect::kTable;
  for (std::string_view rest = line_; !rest.empty() && cells_.size() < kMostCells;) {
    if (!TakePlainCell(rest)) cells_.push_back(TrimCell(TakeCell(rest)));
  }
  // That is how pandas writes a missing value in a table of one column.
  if (separator_ == kOneColumn && line_ == "\"\"") return;
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

bool Rows::Separates(char byte) const {
  return separator_ == kSpaces ? IsBlank(byte) : byte == separator_;
}

// `rest` starts with a quote. If a later line closes that at the end of a cell, the row and `rest`
// grow to the end of that line.
std::size_t Rows::EndOfQuote(std::string_view& rest) {
  if (const std::size_t end = PastClosingQuote(rest); end != std::string_view::npos) return end;
  const std::string_view all(rest.data(), rest_.data() + rest_.size());
  const bool may_go_on = cells_.empty() || !HasCommentMark(cells_[0]);
  const std::size_t end = may_go_on ? PastClosingQuote(all) : std::string_view::npos;
  if (end == std::string_view::npos ||
      (end < all.size() && all[end] != '\n' && !Separates(all[end]))) {
    has_open_quote_ = true;
    return rest.size();
  }
  rest = all.substr(0, all.find('\n', end));
  line_ = {line_.data(), rest.data() + rest.size()};
  rest_ = all.substr(std::min(rest.size() + 1, all.size()));
  return end;
}

// A short cut for most cells: printable ASCII that starts with no quote, bracket or comment mark.
bool Rows::TakePlainCell(std::string_view& rest) {
  if (rest[0] <= '(' || rest[0] >= '{') return false;
  const char separator = separator_;
  std::size_t end = 0;
  while (end < rest.size() && static_cast<signed char>(rest[end]) > ' ' && rest[end] != separator) {
    ++end;
  }
  const bool has_more = end < rest.size();
  if (has_more && !Separates(rest[end])) return false;
  cells_.emplace_back(rest.data(), end);
  has_separator_ |= has_more;
  rest.remove_prefix(has_more ? end + 1 : end);
  return true;
}

// Takes the separator after the cell too.
std::string_view Rows::TakeCell(std::string_view& rest) {
  const auto ends_row = [&](std::size_t at) {  // with a comment
    return rest[at] == '#' && at > 0 && IsBlank(rest[at - 1]) &&
           (separator_ == kSpaces || at + 1 == rest.size() || IsBlank(rest[at + 1])) &&
           (dialect_ != Dialect::kTable || ReadNumber(TrimCell(rest.substr(0, at))));
  };
  while (!rest.empty() && IsBlank(rest[0]) && (separator_ != '\t' || rest[0] == ' ')) {
    rest.remove_prefix(1);
  }
  if (rest.starts_with('{') && dialect_ != Dialect::kTable) return std::exchange(rest, {});
  if (rest.starts_with('#') && cells_.size() >= 2 &&
      (dialect_ != Dialect::kTable ? separator_ == kSpaces || rest.starts_with("# ")
                                   : separator_ == kSpaces && rest.starts_with("# "))) {
    return rest = rest.substr(0, 0);
  }

  std::size_t end = 0;
  const bool is_quoted = rest.starts_with('"');
  if (is_quoted) {
    end = EndOfQuote(rest);
  } else if (rest.starts_with('(') && may_close_parenthesis_) {
    end = rest.find(')') + 1;
    may_close_parenthesis_ = end != 0;
  }
  const std::size_t closed = end;
  while (end < rest.size() && !Separates(rest[end]) && !ends_row(end)) ++end;
  const bool is_all_quoted =
      is_quoted && !has_open_quote_ && TrimCell(rest.substr(closed, end - closed)).empty();
  const std::string_view cell = is_all_quoted ? rest.substr(1, closed - 2) : rest.substr(0, end);
  const bool has_more = end < rest.size() && Separates(rest[end]);
  has_separator_ |= has_more;
  rest = has_more ? rest.substr(end + 1) : std::string_view();
  return cell;
}

bool IsHashtag(std::string_view cell) {
  return cell.size() > 1 && cell[0] == '#' && cell[1] != '#' && !IsBlank(cell[1]) &&
         !IsSpreadsheetError(cell);
}

std::vector<SampleRow> SampleOf(std::string_view text, char separator, Rows::Dialect dialect) {
  constexpr std::size_t kSampleRows = 200;
  std::vector<SampleRow> sample;
  for (Rows rows(text, separator, dialect); sample.size() < kSampleRows && rows.Next();) {
    sample.push_back({rows.Cells(), rows.Line(), rows.Rest(), rows.HasSeparator()});
  }
  return sample;
}

std::span<const SampleRow> LateRowsOf(std::span<const SampleRow> sample) {
  return sample.last(std::min(sample.size(), std::max<std::size_t>(sample.size() / 2, 1)));
}

std::optional<char> TakeSeparatorLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  // A spreadsheet that does not know the line quotes it, or pads it with empty cells.
  const std::string_view bare = line.substr(line.starts_with('"') ? 1 : 0);
  if (!bare.starts_with("sep=") || bare.size() < 5 ||
      bare.find_first_not_of("\",;\t", 5) != std::string_view::npos) {
    return std::nullopt;
  }
  text.remove_prefix(line.size());
  return bare[4];
}

Cells CommentAbove(std::string_view text, std::string_view row, char separator) {
  std::string_view above(text.data(), row.data());
  const std::size_t end = above.rfind('\n');
  if (end == std::string_view::npos) return {};
  above = above.substr(0, end);
  above.remove_prefix(above.rfind('\n') + 1);
  if (!HasCommentMark(above)) return {};
  above.remove_prefix(std::min(above.find_first_not_of("#%/"), above.size()));
  Rows rows(above, separator, Rows::Dialect::kTable);
  return rows.Next() ? rows.Cells() : Cells();
}

bool HasRowNames(std::span<const SampleRow> rows, char separator) {
  if (rows.size() < 2) return false;
  const Cells& header = rows[0].cells;
  if (std::ranges::any_of(header, [](auto cell) { return cell.empty() || ReadNumber(cell); })) {
    return false;
  }
  std::set<std::string_view> names;
  bool are_quoted = rows[0].line.starts_with('"');
  // With commas, the cell too many may be from a decimal comma.
  bool count_up = separator != ',';
  for (const SampleRow& row : rows.subspan(1)) {
    if (row.cells.size() != header.size() + 1 || !names.insert(row.cells[0]).second) return false;
    are_quoted &= row.line.starts_with('"');
    count_up &= ReadNodeNumber(row.cells[0]) == names.size();
  }
  return are_quoted || count_up;
}

std::string PlainText(std::string_view cell) {
  std::string text;
  text.reserve(cell.size());
  for (std::size_t at = 0; at < cell.size(); ++at) {
    const std::string_view pair = cell.substr(at, 2);
    text += pair == kNoBreakSpace ? ' ' : cell[at];
    if (pair == kNoBreakSpace || pair == "\"\"") ++at;
  }
  return text;
}

}  // namespace twcore
