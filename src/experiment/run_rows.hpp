#pragma once

#include <cstdint>
#include <functional>
#include <istream>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "platform/files/file_lock.hpp"

namespace twcore {

// A CSV file with the rows of many runs: a study's runs, its series, or one of its tables. A row
// has the leading cells that name its run, then the run's own, then any trailing ones.
//
// A run's rows are appended when it ends, so a kill loses only the runs that are going. Yet the
// finished file does not depend on the order in which they ended:
// 1. Finish puts the rows in the order of their jobs.
// 2. The runs' own columns are always in the order in which they first appear in that order. The
//    file is rewritten whenever a run changes that.
//
// Its calls throw Error if the file cannot be read or written.
class RunRows {
 public:
  using Cells = std::span<const std::string_view>;

  struct Layout {
    std::vector<std::string> leading;   // the columns' names
    std::vector<std::string> trailing;  // with these, each run has one row
    bool has_checksums;
  };

  // `lock` is held.
  RunRows(std::string path, FileLock lock, Layout layout);

  // Takes the rows that the file has as its own, and changes nothing. `job_of` gets each run's
  // first row. False if it gives nothing, or the file has another layout; Clear must then follow.
  bool Load(const std::function<std::optional<std::uint64_t>(Cells)>& job_of);

  // Drops the runs that are not wanted, and a row that was cut short.
  void Keep(const std::function<bool(std::uint64_t job)>& is_wanted);
  void Clear();

  // `csv` has a header and the run's own cells. `before` ends with a comma, and `after` starts so.
  void Add(std::uint64_t job, std::istream& csv, const std::string& before,
           const std::string& after);

  void Finish();

  // Of the run's own cells that are not empty, in any order. It is 0 if there are none.
  std::uint64_t ChecksumOf(std::uint64_t job) const;

  const std::vector<std::string>& Columns() const { return columns_; }  // the runs' own, as cells
  const std::string& Path() const { return path_; }

 private:
  struct Block {
    std::uint64_t offset;
    std::uint64_t bytes;
    std::uint64_t checksum;
  };
  using Debut = std::pair<std::uint64_t, std::size_t>;  // a job, and a place among its columns

  bool LoadHeader(Cells names);
  void NoteColumns(std::uint64_t job, Cells names);
  std::string Header(const std::vector<std::string>& columns) const;
  void Rewrite(std::vector<std::string> columns);
  void Append(const FileDescriptor& file, std::string& text, std::uint64_t& size) const;
  void Require(bool succeeded, const char* verb) const;

  std::string path_;
  FileLock lock_;
  Layout layout_;
  std::vector<std::string> columns_;
  std::unordered_map<std::string, Debut> debuts_;
  std::map<std::uint64_t, Block> blocks_;
  std::uint64_t size_ = 0;
};

}  // namespace twcore
