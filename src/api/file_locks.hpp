#pragma once

#include <string>
#include <vector>

#include <twcore/core/config.hpp>

#include "platform/files/file_lock.hpp"

namespace twcore {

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
