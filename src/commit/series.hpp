#pragma once

#include <optional>
#include <string>
#include <vector>

#include <twcore/report.hpp>

#include "platform/output_file.hpp"

namespace twcore {

// The rows that OnSnapshot records: all of them as CSV, and an even sample for the report.
class SeriesWriter {
 public:
  explicit SeriesWriter(const std::string& path);  // empty: no file

  // Throws Error for a column that the first row did not have.
  void Record(std::string_view column, double value);
  void EndRow(Time time);

  const Series& Sample() const { return sample_; }
  OutputFile* File() { return file_ ? &*file_ : nullptr; }

 private:
  void WriteRow();

  std::optional<OutputFile> file_;
  Series sample_{{"time"}, {}};
  std::vector<double> row_;
  std::uint64_t rows_ = 0;
  std::uint64_t stride_ = 1;  // of the sample
};

}  // namespace twcore
