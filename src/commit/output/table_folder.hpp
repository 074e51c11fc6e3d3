#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "platform/files/file_lock.hpp"

namespace twcore {

// The folder of Config::tables, which one run or study has to itself. Its files appear only as
// their first rows do, so the lock is on a hidden file of its own.
class TableFolder {
 public:
  // Makes it if need be. Throws ConfigError if it cannot be written, or is another run's.
  explicit TableFolder(const std::string& path);

  // Removes the folders that it has made, unless Keep has been called.
  ~TableFolder();
  TableFolder(TableFolder&&) = delete;

  void Keep() { made_.clear(); }

  const std::string& Path() const { return path_; }
  std::string FileOf(const std::string& table) const { return path_ + '/' + table + ".csv"; }
  const FileLock& Lock() const { return lock_; }

 private:
  void RemoveMade();

  std::string path_;
  std::vector<std::filesystem::path> made_;  // the innermost first
  FileLock lock_;
};

}  // namespace twcore
