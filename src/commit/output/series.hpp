#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <twcore/core/report.hpp>

#include "commit/sample.hpp"
#include "platform/files/output_file.hpp"

namespace twcore {

// The rows that OnSnapshot records: all of them as CSV, and an even sample for the report.
class SeriesWriter {
 public:
  static constexpr std::size_t kMostSampledRows = 2048;

  explicit SeriesWriter(const std::string& path);  // empty: no file

  // Throws Error for a column that the first row did not have.
  void Record(std::string_view column, double value);
  void EndRow(Time time);

  // Later rows do not go to the file.
  void EndFile() { file_.reset(); }

  void DropRow() { row_.clear(); }

  // For a saved run.
  struct Saved {
    Series sample;
    std::uint64_t rows = 0;
  };
  Saved Save() const { return {Sample(), sample_.Offered()}; }
  void Restore(Saved saved);

  Series Sample() const { return {columns_, sample_.Values()}; }
  Series LastRow() const { return {columns_, {last_row_}}; }  // empty if that snapshot had none
  OutputFile* File() { return file_ ? &*file_ : nullptr; }

 private:
  bool IsFirstRow() const { return sample_.Values().empty(); }
  void WriteRow();

  std::optional<OutputFile> file_;
  std::vector<std::string> columns_{"time"};
  std::map<std::string, std::size_t, std::less<>> places_;  // of the columns after the first
  std::vector<double> row_;
  std::vector<double> last_row_;
  EvenSample<std::vector<double>> sample_{kMostSampledRows};
};

}  // namespace twcore
