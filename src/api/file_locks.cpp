#include "api/file_locks.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "cluster/launcher.hpp"
#include "settings/settings.hpp"

namespace twcore {

FileLocks::FileLocks(const Config& config) {
  if (!RunsAlone(config) || !FindLaunchedTask()) return;
  for (const auto& file : FilesOf(config)) {
    const std::string& path = file.second;
    std::error_code ignored;
    const auto is_same = [&](const Lock& lock) {
      return std::filesystem::equivalent(lock.Path(), path, ignored);
    };
    // Tasks may share a device or a pipe, and Prepare refuses a file that is given twice. A
    // saved run has its own lock, on the file that will replace it.
    if (path == config.save.Get() || path.starts_with("/dev/std") ||
        std::filesystem::is_other(path, ignored) || std::ranges::any_of(locks_, is_same)) {
      continue;
    }
    locks_.emplace_back(path);
  }
}

// Prepare reports a file that cannot be opened, and a file system without locks is no error.
FileLocks::Lock::Lock(const std::string& path)
    : path_(path),
      is_new_(access(path.c_str(), F_OK) != 0),
      file_(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666)) {
  if (file_.IsOpen() && flock(file_.Get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw ConfigError(fmt::format(
        "another task is writing {}. Each task is a run of its own, so give each its own file, as "
        "with $SLURM_PROCID, $OMPI_COMM_WORLD_RANK or $PMI_RANK in the name",
        path));
  }
}

FileLocks::Lock::~Lock() {
  if (is_new_ && file_.IsOpen() && lseek(file_.Get(), 0, SEEK_END) == 0) unlink(path_.c_str());
}

}  // namespace twcore
