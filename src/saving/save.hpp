#pragma once

#include <string>
#include <vector>

#include "platform/files/file_lock.hpp"
#include "run/run.hpp"
#include "saving/description.hpp"

namespace twcore {

struct Saved {
  std::vector<std::string> warnings;
  FileLock lock;  // on the new file, for rank 0
};

// For all ranks together. Throws Error, and then leaves the old file.
Saved SaveRun(Run& run, Communicator& ranks, const Description& description,
              const std::string& path);

}  // namespace twcore
