#include "commit/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <twcore/error.hpp>

#include "commit/sample.hpp"

namespace twcore {
namespace {

constexpr std::size_t kMostSampledRows = 2048;

// A spreadsheet would run a name that starts like a formula.
std::string CsvText(const std::string& name) {
  const bool like_formula = name.find_first_of("=+-@\t\r") == 0;
  if (!like_formula && name.find_first_of(",\"\r\n") == std::string::npos) return name;
  std::string quoted = like_formula ? "\"'" : "\"";
  for (const char letter : name) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

}  // namespace

SeriesWriter::SeriesWriter(const std::string& path) {
  if (!path.empty()) file_.emplace(path);
}

void SeriesWriter::Record(std::string_view column, double value) {
  auto& columns = sample_.columns;
  const auto at = static_cast<std::size_t>(std::find(columns.begin() + 1, columns.end(), column) -
                                           columns.begin());
  if (at == columns.size()) {
    if (rows_ != 0) throw Error(fmt::format("the series' first row has no column '{}'", column));
    columns.emplace_back(column);
  }
  row_.resize(columns.size(), std::nan(""));
  row_[at] = value;
}

void SeriesWriter::EndRow(Time time) {
  if (row_.empty()) return;
  row_[0] = time;
  if (file_) WriteRow();
  if (rows_++ % stride_ == 0) sample_.rows.push_back(row_);
  if (sample_.rows.size() == kMostSampledRows) {
    KeepEveryOther(sample_.rows);
    stride_ *= 2;
  }
  row_.clear();
}

void SeriesWriter::WriteRow() {
  std::string text;
  if (rows_ == 0) {
    for (const std::string& column : sample_.columns) text += CsvText(column) + ',';
    text.back() = '\n';
  }
  for (const double value : row_) text += std::isnan(value) ? "," : fmt::format("{},", value);
  text.back() = '\n';
  file_->Write(text);
}

}  // namespace twcore
