#pragma once

#include <set>
#include <string>
#include <vector>

#include <twcore/core/config.hpp>

#include "platform/files/file_lock.hpp"

namespace twcore {

// Finds a file that is named twice, however its path is written. Devices do not count.
class DistinctFiles {
 public:
  bool Add(const std::string& path);  // false if it has that file already

 private:
  std::set<std::string> paths_;
};

// The locks on the files that a run will write. They are taken before it starts, so that a second
// run with one of those files is refused before it has changed any.
struct FileLocks {
  // `config` is complete. Throws ConfigError if a file is another run's, or cannot be written.
  static FileLocks Take(const Config& config);

  // One for each file whose file system has no locks.
  std::vector<std::string> Warnings() const;

  std::vector<FileLock> outputs;
  FileLock saved_run;  // each save replaces it
};

}  // namespace twcore
