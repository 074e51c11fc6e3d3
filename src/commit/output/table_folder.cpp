#include "commit/output/table_folder.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace twcore {

TableFolder::TableFolder(const std::string& path) : path_(path) {
  namespace fs = std::filesystem;
  std::error_code error;
  for (fs::path at = path; !at.empty() && !fs::exists(at, error) && !error; at = at.parent_path()) {
    made_.push_back(at);
  }
  fs::create_directories(path, error);
  if (!error && access(path.c_str(), W_OK | X_OK) != 0) error = {errno, std::generic_category()};
  if (error) {
    RemoveMade();
    throw ConfigError(
        fmt::format("cannot write tables in the folder {}: {}", path, error.message()));
  }
  try {
    lock_ = FileLock(path + "/.lock");
  } catch (const FileIsLocked&) {
    throw FileIsLocked("tables in " + path);
  }
}

TableFolder::~TableFolder() {
  lock_ = {};
  RemoveMade();
}

void TableFolder::RemoveMade() {
  for (const std::filesystem::path& folder : made_) rmdir(folder.c_str());
}

}  // namespace twcore
