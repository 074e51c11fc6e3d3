#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <twcore/core/config.hpp>

#include "platform/files/bytes.hpp"

namespace twcore {

// A folder for a study's work, which goes with all that it holds. Its calls throw Error.
class ScratchFolder {
 public:
  // It empties what a study that was killed has left there. With no path it makes a temporary one.
  explicit ScratchFolder(std::string path = {});
  ~ScratchFolder();
  ScratchFolder(ScratchFolder&&) = delete;

  const std::string& Path() const { return path_; }

 private:
  std::string path_;
};

// Where the runs of one rank write their series and tables, until the study's files take them over.
// It is beside those files, since the temporary folder of a cluster's node is often small.
class RunParts {
 public:
  static constexpr const char* kSeries = ".series";  // no table's file has such a name

  static bool AreNeeded(const Config& config) {
    return !config.series.Get().empty() || !config.tables.Get().empty();
  }

  RunParts(const Config& config, unsigned rank);

  // Points a run's series and tables there.
  void Redirect(std::uint64_t job, Config& own) const;

  std::vector<std::string> NamesOf(std::uint64_t job) const;
  std::string PathOf(std::uint64_t job, const std::string& name = {}) const;
  void Remove(std::uint64_t job) const;

  // For rank 0, which need not see this folder: packs up to `most_bytes` more of a run's parts, and
  // removes each once it is all packed. True if none is left. One job at a time.
  bool Pack(std::uint64_t job, std::size_t most_bytes, std::string& bytes);
  void Unpack(const std::string& bytes) const;

 private:
  ScratchFolder folder_;
  std::uint64_t packed_ = 0;  // of the first part that is left
};

}  // namespace twcore
