/// @file
/// A table from a spreadsheet, R or pandas, as a model's input.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace twcore {

/// The rows of a CSV file or the like, under its header. docs/graphs.md gives the rules.
class Table {
 public:
  /// A column, by its name in the header, or by its number from 0.
  class Column {
   public:
    // NOLINTBEGIN(google-explicit-constructor): a call reads Numbers("rate") or Numbers(1)

    /// The column with this number. The first in the file is 0, even if it holds row names.
    template <std::integral Number>
    Column(Number number) : number_(static_cast<std::size_t>(number)) {}

    /// The column with this name. If none has it exactly, letter case does not count.
    Column(std::string name) : name_(std::move(name)) {}

    /// The same.
    Column(std::string_view name) : name_(name) {}

    /// The same.
    Column(const char* name) : name_(name) {}
    // NOLINTEND(google-explicit-constructor)

    /// Its number, if it was chosen so.
    std::optional<std::size_t> Number() const { return number_; }

    /// Its name, if it was chosen so, and else empty.
    const std::string& Name() const { return name_; }

   private:
    std::optional<std::size_t> number_;
    std::string name_;
  };

  /// A table with no columns.
  Table() = default;

  /// Reads a file, which may be gzipped.
  /// @throws ConfigError with the file, the line and the cause, if the file is broken.
  static Table Read(const std::string& path);

  /// The same for text as ReadTextFile() gives it. Errors call it `name`.
  static Table Parse(std::string text, const std::string& name);

  /// How many rows it has, without titles, header and comments.
  std::size_t RowCount() const { return rows_.size(); }

  /// The name of each column. It is empty for one that has none: the row names of R, the index of
  /// pandas, or any column of a file with no header.
  const std::vector<std::string>& ColumnNames() const { return names_; }

  /// True if it has that column.
  bool Has(const Column& column) const;

  /// The number in each row of a column.
  /// @throws ConfigError if there is no such column, or with the file, the line and the column of a
  /// cell that is not a finite number.
  std::vector<double> Numbers(const Column& column) const;

  /// The text in each row of a column, without its quotes and outer spaces.
  /// @throws ConfigError if there is no such column.
  std::vector<std::string> Texts(const Column& column) const;

  /// The line of the file, from 1, on which a row starts. Use it in the model's own errors.
  /// @throws std::out_of_range unless `row` < RowCount().
  std::size_t LineOf(std::size_t row) const { return rows_.at(row).line; }

 private:
  /// Where a cell is in `text_`, which has under 4 GiB.
  struct Cell {
    std::uint32_t start;
    std::uint32_t size;
  };

  /// Its cells are those of `cells_` from `first` to before `end`. Any others are empty.
  struct Row {
    std::uint32_t first;
    std::uint32_t end;
    std::uint32_t line;
  };

  std::size_t IndexOf(const Column& column) const;
  std::string_view CellAt(const Row& row, std::size_t column) const;

  std::string file_;
  std::string text_;
  char separator_ = ',';
  std::size_t header_start_ = 0;
  std::vector<std::string> names_;
  std::vector<Cell> cells_;
  std::vector<Row> rows_;
};

}  // namespace twcore
