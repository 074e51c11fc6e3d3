#include "platform/atomic_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <filesystem>
#include <stdexcept>
#include <system_error>

#include <twcore/error.hpp>

namespace twcore {
namespace {

// Renaming would replace a link or a device, not write to it.
std::string FileToReplace(const std::string& given) {
  namespace fs = std::filesystem;
  if (given.empty()) throw std::runtime_error("the file has no name");
  std::error_code ignored;
  if (fs::exists(given, ignored) && !fs::is_regular_file(given, ignored)) {
    throw std::runtime_error("it is not an ordinary file");
  }
  constexpr int kMostLinks = 40;
  fs::path path = fs::absolute(given);
  for (int links = 0; links < kMostLinks && fs::is_symlink(path, ignored); ++links) {
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

}  // namespace

void ThrowErrno() { throw std::system_error(errno, std::generic_category()); }

AtomicFile::AtomicFile(const std::string& path)
    : path_(FileToReplace(path)),
      partial_(path_ + ".partial"),
      file_(
          open(partial_.c_str(), O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, 0666)) {
  if (!file_.IsOpen()) ThrowErrno();
  // A file system without locks is no error. The file may have got its final name meanwhile.
  const bool is_taken = flock(file_.Get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  struct stat own {};
  struct stat named {};
  if (is_taken || fstat(file_.Get(), &own) != 0 || stat(partial_.c_str(), &named) != 0 ||
      own.st_ino != named.st_ino) {
    throw std::runtime_error("another run is saving to it");
  }
  if (ftruncate(file_.Get(), 0) != 0) ThrowErrno();
  if (stat(path_.c_str(), &named) == 0) fchmod(file_.Get(), (named.st_mode & 0777) | S_IWUSR);
}

AtomicFile::~AtomicFile() {
  if (!is_committed_) unlink(partial_.c_str());
}

void AtomicFile::RequirePossible(const std::string& path) {
  try {
    const AtomicFile trial(path);
  } catch (const std::runtime_error& error) {
    throw ConfigError("cannot save to " + path + ": " + error.what());
  }
}

void AtomicFile::Commit() {
  if (fsync(file_.Get()) != 0 || rename(partial_.c_str(), path_.c_str()) != 0) ThrowErrno();
  is_committed_ = true;
  const FileDescriptor folder(
      open(std::filesystem::path(path_).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.IsOpen() && fsync(folder.Get()) != 0 && errno != EINVAL) ThrowErrno();
}

}  // namespace twcore
