#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include <twcore/statistics/replications.hpp>

#include "commit/output/table_folder.hpp"
#include "experiment/run_parts.hpp"
#include "experiment/run_rows.hpp"
#include "experiment/study.hpp"

namespace twcore {

// The files that get something from each run of a study: Config::runs, Config::series and
// Config::tables. For rank 0, and one thread at a time. docs/study-files.md has their formats.
//
// The file of runs says which are done. It has a checksum of each one's rows in the other files, so
// a run whose rows were lost, cut short or written over counts as missing.
class StudyFiles {
 public:
  // Locks and reads them, and changes none. Throws ConfigError if one cannot be written, or the
  // file of runs is not this study's.
  StudyFiles(const Config& config, const Study& study);

  // The runs that are done already, by job.
  const std::map<std::uint64_t, Results>& Done() const { return done_; }
  const std::vector<std::string>& Warnings() const { return warnings_; }

  // The rest throw Error if they cannot write. Begin drops all but the runs that are done.
  void Begin();
  void Add(std::uint64_t job, const Results& results, const RunParts* parts);  // if it has rows
  void Finish();

 private:
  RunRows Open(const std::string& path, std::vector<std::string> trailing);
  void LoadRuns(const std::string& path);
  void LoadRows();
  std::uint64_t ChecksumOf(std::uint64_t job) const;

  const Study& study_;
  const bool has_checksums_;  // there is a file of runs, and a series or tables
  std::vector<std::string> warnings_;
  std::optional<TableFolder> folder_;
  std::optional<ScratchFolder> for_streams_;
  std::map<std::string, std::string> streams_;  // by the file that stands in for each until Finish
  std::optional<RunRows> runs_;
  bool runs_have_checksums_;
  std::map<std::string, RunRows> rows_;  // by the name of a run's part
  std::map<std::uint64_t, Results> done_;
  std::unordered_map<std::uint64_t, std::string> checksums_;  // of those, as the file has them
};

}  // namespace twcore
