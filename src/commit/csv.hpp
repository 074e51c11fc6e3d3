#pragma once

#include <string>

namespace twcore {

// A name as one field of a CSV file. A spreadsheet would run one that starts like a formula.
inline std::string CsvText(const std::string& name) {
  const bool like_formula = name.find_first_of("=+-@\t\r") == 0;
  if (!like_formula && name.find_first_of(",\"\r\n") == std::string::npos) return name;
  std::string quoted = like_formula ? "\"'" : "\"";
  for (const char letter : name) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

}  // namespace twcore
