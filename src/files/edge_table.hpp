#pragma once

#include "files/graph_text.hpp"

namespace twcore {

// How an edge list is laid out, as its first rows show.
struct EdgeTable {
  // Throws ConfigError.
  explicit EdgeTable(const SourceText& file);

  std::string_view body;  // after any titles and header
  char separator = ' ';   // see Rows
  std::vector<std::string_view> header;

  std::size_t from = 0;
  std::size_t to = 1;
  std::optional<std::size_t> weight;
  std::size_t columns = 2;
  bool has_other_columns = false;  // which the header names, and which may be empty

 private:
  void ChooseSeparator();
  void SkipTitlesAndHeader();
  bool ReadHeader(const std::vector<std::string_view>& cells);
};

}  // namespace twcore
