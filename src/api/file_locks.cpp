#include "api/file_locks.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "cluster/launcher.hpp"
#include "platform/files/atomic_file.hpp"
#include "platform/files/output_file.hpp"
#include "settings/settings.hpp"

namespace twcore {
namespace {

std::filesystem::path WholePath(const std::string& path) {
  std::error_code error;
  auto whole = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
  return error ? std::filesystem::path(path) : whole;
}

void RequireDistinctFiles(const Config& config) {
  DistinctFiles files;
  for (const auto& [name, path] : FilesOf(config)) {
    if (!files.Add(path)) throw ConfigError(fmt::format("{} is given for two outputs", path));
    if (path != config.save.Get() && !config.resume.Get().empty() &&
        WholePath(path) == WholePath(config.resume)) {
      throw ConfigError(fmt::format("{} is given both to resume from and for {}", path, name));
    }
  }
}

}  // namespace

bool DistinctFiles::Add(const std::string& path) {
  return path.empty() || path.starts_with("/dev/") || paths_.insert(WholePath(path)).second;
}

FileLocks FileLocks::Take(const Config& config) {
  RequireDistinctFiles(config);
  FileLocks locks;
  for (const auto& [name, path] : FilesOf(config)) {
    try {
      if (path == config.save.Get()) {
        locks.saved_run = AtomicFile::Reserve(path);
      } else {
        locks.outputs.emplace_back(path);
      }
    } catch (const FileIsLocked&) {
      if (!RunsAlone(config) || !FindLaunchedTask()) throw;
      throw ConfigError(fmt::format(
          "another task is writing {}. Each task is a run of its own, so give each its own file, "
          "as with $SLURM_PROCID, $OMPI_COMM_WORLD_RANK or $PMI_RANK in the name",
          path));
    }
    // RequireWritable creates the file for a moment, and a kill must not leave an empty saved run.
    std::error_code ignored;
    if (path != config.save.Get() || std::filesystem::exists(path, ignored)) RequireWritable(path);
  }
  return locks;
}

std::vector<std::string> FileLocks::Warnings() const {
  std::vector<std::string> warnings;
  const auto add = [&](const FileLock& lock) {
    if (auto warning = lock.Warning()) warnings.push_back(*std::move(warning));
  };
  for (const FileLock& lock : outputs) add(lock);
  add(saved_run);
  return warnings;
}

}  // namespace twcore
