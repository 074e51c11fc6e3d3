// Reads back the CSV files that twcore itself has written. Cells keep their quotes.
#pragma once

#include <algorithm>
#include <istream>
#include <string>
#include <string_view>
#include <vector>

namespace twcore {

// A record may have several lines, and comes without its last line feed. False at the end of the
// file, also if that has cut a record short.
inline bool ReadRecord(std::istream& in, std::string& record) {
  if (!std::getline(in, record) || in.eof()) return false;
  bool is_in_quotes = std::ranges::count(record, '"') % 2 != 0;
  for (std::string line; is_in_quotes; is_in_quotes = std::ranges::count(line, '"') % 2 == 0) {
    if (!std::getline(in, line) || in.eof()) return false;
    (record += '\n') += line;
  }
  return true;
}

inline void SplitRecord(std::string_view record, std::vector<std::string_view>& cells) {
  cells.clear();
  if (record.ends_with('\r')) record.remove_suffix(1);
  bool is_in_quotes = false;
  std::size_t start = 0;
  for (std::size_t at = 0; at < record.size(); ++at) {
    if (record[at] == '"') is_in_quotes = !is_in_quotes;
    if (record[at] != ',' || is_in_quotes) continue;
    cells.push_back(record.substr(start, at - start));
    start = at + 1;
  }
  cells.push_back(record.substr(start));
}

}  // namespace twcore
