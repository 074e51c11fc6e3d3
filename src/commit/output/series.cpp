#include "commit/output/series.hpp"

#include <fmt/format.h>

#include <cmath>

#include <twcore/core/error.hpp>

#include "commit/output/csv.hpp"

namespace twcore {

SeriesWriter::SeriesWriter(const std::string& path)
    : file_(path.empty() ? std::nullopt : std::make_optional<OutputFile>(path)) {}

void SeriesWriter::Record(std::string_view column, double value) {
  auto place = places_.find(column);
  if (place == places_.end()) {
    if (!IsFirstRow()) throw Error(fmt::format("the series' first row has no column '{}'", column));
    place = places_.emplace(column, columns_.size()).first;
    columns_.emplace_back(column);
  }
  row_.resize(columns_.size(), std::nan(""));
  row_[place->second] = value;
}

void SeriesWriter::EndRow(Time time) {
  last_row_.clear();
  if (row_.empty()) return;
  row_[0] = time;
  if (file_) WriteRow();
  sample_.Offer(row_);
  row_.swap(last_row_);
}

void SeriesWriter::Restore(Saved saved) {
  columns_ = std::move(saved.sample.columns);
  places_.clear();
  for (std::size_t at = 1; at < columns_.size(); ++at) places_.emplace(columns_[at], at);
  sample_.Restore(saved.rows, std::move(saved.sample.rows));
}

void SeriesWriter::WriteRow() {
  std::string text;
  if (file_->IsEmpty()) {
    for (const std::string& column : columns_) text += CsvText(column) + ',';
    text.back() = '\n';
  }
  for (const double value : row_) text += std::isnan(value) ? "," : fmt::format("{},", value);
  text.back() = '\n';
  file_->Write(text);
  file_->Flush();  // so that a run that is killed leaves every row, whole
}

}  // namespace twcore
