#pragma once

#include <optional>
#include <string>
#include <vector>

#include <twcore/table.hpp>

#include "files/rows.hpp"
#include "files/source_text.hpp"

namespace twcore {

// How a Table is laid out, as its first rows show.
struct TableLayout {
  // Throws ConfigError.
  static TableLayout Of(const SourceText& file);

  char separator;
  Cells header;           // with an empty cell for each column that has no name
  std::string_view top;   // the header's line, or else the first row's
  std::string_view body;  // after any titles and header
};

// Where `column` is among columns with these names.
std::optional<std::size_t> FindColumn(const std::vector<std::string>& names,
                                      const Table::Column& column);

// The same, but it throws a ConfigError for the line at `place`, unless there is just one.
std::size_t RequireColumn(const std::vector<std::string>& names, const Table::Column& column,
                          const SourceText& file, const char* place);

}  // namespace twcore
