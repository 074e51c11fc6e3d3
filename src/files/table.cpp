#include <twcore/table.hpp>

#include <algorithm>

#include <twcore/core/error.hpp>
#include <twcore/text_file.hpp>

#include "files/numbers.hpp"
#include "files/table_layout.hpp"

namespace twcore {
namespace {

// A row that starts like a comment is data if it has the table's shape, unless its mark stands
// before a space or a number, as when somebody has switched the row off.
bool IsTableComment(const Rows& rows, std::size_t columns) {
  if (!rows.LooksLikeComment()) return false;
  const std::string_view first = rows.Cells()[0];
  const std::string_view after =
      first.substr(std::min(first.find_first_not_of("#%/"), first.size()));
  return rows.Cells().size() != columns || after.empty() || after.starts_with(' ') ||
         (ReadNumber(after) && !rows.Line().starts_with('"'));
}

}  // namespace

Table Table::Read(const std::string& path) { return Parse(ReadTextFile(path), path); }

Table Table::Parse(std::string text, const std::string& name) try {
  if (text.size() >= kMaxTextFileBytes) throw ConfigError(name + " is too large: it has 4 GiB");
  Table table;
  table.file_ = name;
  table.text_ = std::move(text);
  const SourceText file{table.text_, name};
  const auto offset_of = [&](std::string_view part) {
    return static_cast<std::uint32_t>(part.data() - file.text.data());
  };
  const TableLayout layout = TableLayout::Of(file);
  const std::size_t columns = layout.header.size();
  if (columns >= Rows::kMostCells) {
    file.Refuse(layout.top.data(), "a table may have {} columns", Rows::kMostCells - 1);
  }
  table.separator_ = layout.separator;
  table.header_start_ = offset_of(layout.top);
  for (const std::string_view cell : layout.header) table.names_.push_back(PlainText(cell));
  // What pandas calls its own index when it reads it back.
  if (table.names_[0] == "Unnamed: 0") table.names_[0].clear();

  const char* counted = file.text.data();
  std::uint32_t line = 1;
  for (Rows rows(layout.body, layout.separator, Rows::Dialect::kTable); rows.NextOrComment();) {
    const Cells& cells = rows.Cells();
    const char* const place = rows.Line().data();
    const bool is_header_again = columns > 1 && cells == layout.header;  // files were joined
    if (is_header_again || IsTableComment(rows, columns)) continue;
    if (rows.HasOpenQuote()) file.Refuse(place, "a quote is not closed");
    // With spaces between cells, nothing shows which one is missing.
    if (cells.size() > columns || (cells.size() < columns && layout.separator == Rows::kSpaces)) {
      file.Refuse(place, "this row has {} cells, but the table has {} columns: {}", cells.size(),
                  columns, Quoted(rows.Line()));
    }
    line += static_cast<std::uint32_t>(std::count(std::exchange(counted, place), place, '\n'));
    const auto first = static_cast<std::uint32_t>(table.cells_.size());
    for (const std::string_view cell : cells) {
      table.cells_.push_back({offset_of(cell), static_cast<std::uint32_t>(cell.size())});
    }
    table.rows_.push_back({first, static_cast<std::uint32_t>(table.cells_.size()), line});
  }
  return table;
} catch (const std::bad_alloc&) {
  throw ConfigError("out of memory while reading " + name);
}

bool Table::Has(const Column& column) const { return FindColumn(names_, column).has_value(); }

std::size_t Table::IndexOf(const Column& column) const {
  const SourceText file{text_, file_};
  const char* const header = text_.data() + header_start_;
  const std::size_t index = RequireColumn(names_, column, file, header);
  // Whoever asks by number may not know that a row of text and numbers was taken for the header.
  const auto number = std::ranges::find_if(names_, IsNumber);
  if (column.Number() && number != names_.end() && !names_[0].empty()) {
    file.Refuse(header,
                "this row may be a header or data, since it has the number {}; ask for columns by "
                "name, or add a header",
                Quoted(*number));
  }
  return index;
}

std::string_view Table::CellAt(const Row& row, std::size_t column) const {
  const bool is_there = column < row.end - row.first;
  const Cell& cell = cells_[is_there ? row.first + column : row.end - 1];
  return std::string_view(text_).substr(cell.start, is_there ? cell.size : 0);
}

std::vector<double> Table::Numbers(const Column& column) const {
  const std::size_t index = IndexOf(column);
  const SourceText file{text_, file_};
  NumberColumn reader(
      file, separator_, "cell",
      " in column " + (names_[index].empty() ? std::to_string(index) : Quoted(names_[index])));
  std::vector<double> numbers;
  numbers.reserve(rows_.size());
  for (const Row& row : rows_) numbers.push_back(reader.Read(CellAt(row, index)));
  reader.Finish();
  return numbers;
}

std::vector<std::string> Table::Texts(const Column& column) const {
  const std::size_t index = IndexOf(column);
  std::vector<std::string> texts;
  texts.reserve(rows_.size());
  for (const Row& row : rows_) texts.push_back(PlainText(CellAt(row, index)));
  return texts;
}

}  // namespace twcore
