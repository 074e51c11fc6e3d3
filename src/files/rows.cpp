#include "files/rows.hpp"

#include <algorithm>
#include <utility>

namespace twcore {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool IsBlank(char byte) { return byte == ' ' || byte == '\t'; }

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

bool IsComment(std::string_view cell) {
  return cell.starts_with('#') || cell.starts_with('%') || cell.starts_with("//");
}

}  // namespace

bool Rows::Next() {
  while (!rest_.empty()) {
    line_ = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line_.size() + 1, rest_.size()));
    Split();
    if (!cells_.empty() && !IsComment(cells_[0])) return true;
  }
  return false;
}

void Rows::Split() {
  // No more are kept, so that one endless line takes no memory.
  constexpr std::size_t kMostCells = 1024;
  cells_.clear();
  has_open_quote_ = false;
  for (std::string_view rest = line_; !rest.empty() && cells_.size() < kMostCells;) {
    cells_.push_back(TrimCell(TakeCell(rest)));
  }
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

// Takes the separator after the cell too.
std::string_view Rows::TakeCell(std::string_view& rest) {
  const auto separates = [this](char byte) {
    return separator_ == kSpaces ? IsBlank(byte) : byte == separator_;
  };
  const auto ends_row = [&](std::size_t at) {  // with a comment
    return rest[at] == '#' && at > 0 && IsBlank(rest[at - 1]) &&
           (separator_ == kSpaces || at + 1 == rest.size() || IsBlank(rest[at + 1]));
  };
  while (!rest.empty() && IsBlank(rest[0]) && (separator_ != '\t' || rest[0] == ' ')) {
    rest.remove_prefix(1);
  }
  if (rest.starts_with('{')) return std::exchange(rest, {});
  const bool may_comment = separator_ == kSpaces || rest.starts_with("# ");
  if (rest.starts_with('#') && cells_.size() >= 2 && may_comment) return rest = {};

  std::size_t end = rest.starts_with('(') ? rest.find(')') + 1 : 0;
  const bool is_quoted = rest.starts_with('"');
  while (is_quoted && end < rest.size() && rest[end] == '"') {
    end = rest.find('"', end + 1);
    has_open_quote_ = end == std::string_view::npos;
    end = has_open_quote_ ? rest.size() : end + 1;
  }
  const std::size_t closed = end;
  while (end < rest.size() && !separates(rest[end]) && !ends_row(end)) ++end;
  const bool is_all_quoted =
      is_quoted && !has_open_quote_ && TrimCell(rest.substr(closed, end - closed)).empty();
  const std::string_view cell = is_all_quoted ? rest.substr(1, closed - 2) : rest.substr(0, end);
  rest = end < rest.size() && separates(rest[end]) ? rest.substr(end + 1) : std::string_view();
  return cell;
}

}  // namespace twcore
