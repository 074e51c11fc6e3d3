#pragma once

#include "files/graphs/graph_file.hpp"
#include "files/rows.hpp"

namespace twcore {

// Where the rows of an edge list are, and how they are written, as the first ones show.
struct EdgeTable {
  // Throws ConfigError.
  explicit EdgeTable(const GraphFile& file);

  Rows Body() const { return {body, separator, dialect}; }

  std::string_view body;  // after any titles and header
  char separator = Rows::kSpaces;
  Rows::Dialect dialect = Rows::Dialect::kEdges;
  Cells header;  // the last row that was skipped, which may be a title
  bool is_header_sure = false;
  bool has_row_names = false;  // in a first column that the header has no cell for

 private:
  void ChooseSeparator();
  bool HasHashtags() const;
  void SkipTitlesAndHeader(const Graph::ReadOptions& options);
  bool IsHeader(std::span<const SampleRow> rows, const Graph::ReadOptions& options) const;
};

}  // namespace twcore
