#pragma once

#include <string_view>
#include <vector>

namespace twcore {

// Goes through the rows of a table in text, and splits them into cells. It skips comments, and rows
// whose cells are all empty.
class Rows {
 public:
  static constexpr char kSpaces = ' ';  // as a separator: any run of spaces and tabs

  Rows(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  // False at the end.
  bool Next();

  std::string_view Line() const { return line_; }
  std::string_view Rest() const { return rest_; }

  // Without quotes and outer spaces, and without the empty ones at the end. A doubled quote stays
  // doubled. A cell that starts with a brace is the rest of the line, and one in parentheses may
  // hold separators, since NetworkX writes attributes and pairs so.
  const std::vector<std::string_view>& Cells() const { return cells_; }
  bool HasOpenQuote() const { return has_open_quote_; }

 private:
  void Split();
  std::string_view TakeCell(std::string_view& rest);

  std::string_view rest_;
  char separator_;
  std::string_view line_;
  std::vector<std::string_view> cells_;
  bool has_open_quote_ = false;
};

}  // namespace twcore
