#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace twcore {

using Cells = std::vector<std::string_view>;

// Goes through the rows of a table in text, and splits them into cells. It skips rows whose cells
// are all empty.
class Rows {
 public:
  static constexpr char kSpaces = ' ';      // as a separator: any run of spaces and tabs
  static constexpr char kOneColumn = '\n';  // as a separator: none

  // No more of a row are kept, so that one endless line takes little memory.
  static constexpr std::size_t kMostCells = std::size_t{1} << 16;

  enum class Dialect {
    // A cell that starts with a brace is the rest of the line, and one in parentheses may hold
    // separators, since NetworkX writes attributes and pairs so.
    kEdges,
    // The same, but a row that looks like an edge may start with a name such as #red.
    kHashtags,
    // A comment at the end of a row must follow a number, since text may have a # in it.
    kTable,
  };

  Rows(std::string_view text, char separator, Dialect dialect = Dialect::kEdges)
      : rest_(text), separator_(separator), dialect_(dialect) {}

  // These are false at the end.
  bool Next();
  bool NextOrComment();

  // It starts with #, % or //, but not with a spreadsheet's error such as #DIV/0!.
  bool LooksLikeComment() const;

  // More than one, if a quoted cell has a line break.
  std::string_view Line() const { return line_; }
  std::string_view Rest() const { return rest_; }

  // Without quotes and outer spaces, and without the empty ones at the end. A doubled quote stays
  // doubled.
  const twcore::Cells& Cells() const { return cells_; }
  bool HasSeparator() const { return has_separator_; }
  bool HasOpenQuote() const { return has_open_quote_; }

 private:
  void Split();
  bool TakePlainCell(std::string_view& rest);
  std::string_view TakeCell(std::string_view& rest);
  std::size_t EndOfQuote(std::string_view& rest);
  bool Separates(char byte) const;

  std::string_view rest_;
  char separator_;
  Dialect dialect_;
  std::string_view line_;
  twcore::Cells cells_;
  bool has_separator_ = false;
  bool has_open_quote_ = false;
  bool may_close_parenthesis_ = true;
};

// Such as #red, but not a spreadsheet's error.
bool IsHashtag(std::string_view cell);

// The layout of a table is decided on its first rows, of which a few may be titles and a header.
inline constexpr std::size_t kMostLeadingRows = 8;

struct SampleRow {
  Cells cells;
  std::string_view line;
  std::string_view rest;  // of the text after it
  bool has_separator;
};

// The first rows that are not comments.
std::vector<SampleRow> SampleOf(std::string_view text, char separator,
                                Rows::Dialect dialect = Rows::Dialect::kEdges);

// The second half of a sample, where there are no titles even if the file is short.
std::span<const SampleRow> LateRowsOf(std::span<const SampleRow> sample);

// The separator that a first line such as "sep=;" names, as Excel has it. It takes that line.
std::optional<char> TakeSeparatorLine(std::string_view& text);

// The cells of the comment on the line before `row`, which is part of `text`, without its mark.
Cells CommentAbove(std::string_view text, std::string_view row, char separator);

// Whether R's write.table wrote these rows: each but the first starts with a name of its own, which
// the header has no cell for.
bool HasRowNames(std::span<const SampleRow> rows, char separator);

// The text that a cell stands for: with one quote for two, and a space for a no-break space.
std::string PlainText(std::string_view cell);

}  // namespace twcore
