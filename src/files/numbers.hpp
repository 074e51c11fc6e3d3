// Numbers as spreadsheets and statistics programs write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "files/source_text.hpp"

namespace twcore {

// A whole number of 0 or more, also as a table of floats has it: 7.0, 7,0 or 1e+05.
std::optional<std::uint64_t> ReadNodeNumber(std::string_view text);

// A finite number, with a decimal point or a decimal comma.
std::optional<double> ReadNumber(std::string_view text);
inline bool IsNumber(std::string_view text) { return ReadNumber(text).has_value(); }

// Such as #DIV/0! or #N/A, which a spreadsheet writes where a formula has failed.
bool IsSpreadsheetError(std::string_view cell);

// Reads a column of numbers, whose decimal mark must be the same throughout, and beyond doubt.
class NumberColumn {
 public:
  // Messages call a cell "the NOUN 'text'WHERE".
  NumberColumn(const SourceText& file, char separator, std::string noun, std::string where = {})
      : file_(file), separator_(separator), noun_(std::move(noun)), where_(std::move(where)) {}

  // These throw ConfigError. `cell` is part of the file's text, and `advice` ends the message if it
  // is no number.
  double Read(std::string_view cell, const char* advice = "");
  void Finish() const;

 private:
  const SourceText& file_;
  char separator_;
  std::string noun_;
  std::string where_;
  bool may_be_thousands_ = true;
  std::string_view with_point_;
  std::string_view with_comma_;
};

}  // namespace twcore
