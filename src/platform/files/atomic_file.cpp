#include "platform/files/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <filesystem>
#include <stdexcept>
#include <system_error>

#include <twcore/core/error.hpp>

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

// In a folder that others can write, a link by that name could lead to any file of this user's.
FileLock LockPartial(const std::string& partial) {
  struct stat named {};
  const auto is_odd = [&] {
    return lstat(partial.c_str(), &named) == 0 && !S_ISREG(named.st_mode);
  };
  FileLock lock = is_odd() ? FileLock() : FileLock(partial);
  if (!lock.IsHeld() && !is_odd()) {
    const FileDescriptor for_errno(
        open(partial.c_str(), O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666));
    ThrowErrno();
  }
  struct stat own {};
  if (is_odd() || fstat(lock.File().Get(), &own) != 0 || own.st_ino != named.st_ino) {
    throw std::runtime_error(partial + " is not an ordinary file");
  }
  return lock;
}

}  // namespace

void ThrowErrno() { throw std::system_error(errno, std::generic_category()); }

AtomicFile::AtomicFile(const std::string& path)
    : path_(FileToReplace(path)),
      partial_(path_ + ".partial"),
      old_(path_, FileLock::kSkip),
      new_(LockPartial(partial_)) {
  if (!new_.TryBeginWriting()) throw std::runtime_error("another run is saving to it");
  if (ftruncate(File().Get(), 0) != 0) {
    new_.EndWriting();
    ThrowErrno();
  }
  if (struct stat old{}; stat(path_.c_str(), &old) == 0) {
    fchmod(File().Get(), (old.st_mode & 0777) | S_IWUSR);
  }
}

// Without an old file, the lock of Reserve may be on this one, so it goes only with the last lock.
AtomicFile::~AtomicFile() {
  if (!is_committed_ && (old_.IsHeld() || ftruncate(File().Get(), 0) != 0)) {
    unlink(partial_.c_str());
  }
  new_.EndWriting();
}

FileLock AtomicFile::Reserve(const std::string& path) {
  try {
    const std::string whole = FileToReplace(path);
    FileLock old(whole, FileLock::kSkip);
    FileLock partial = LockPartial(whole + ".partial");
    if (!old.IsHeld()) old = FileLock(whole, FileLock::kSkip);  // another run's first save
    return old.IsHeld() ? old : partial;
  } catch (const FileIsLocked&) {
    throw FileIsLocked(path);
  } catch (const std::runtime_error& error) {
    throw ConfigError("cannot save to " + path + ": " + error.what());
  }
}

FileLock AtomicFile::Commit() {
  if (!File().Sync() || rename(partial_.c_str(), path_.c_str()) != 0) ThrowErrno();
  is_committed_ = true;
  const FileDescriptor folder(
      open(std::filesystem::path(path_).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  if (folder.IsOpen() && fsync(folder.Get()) != 0 && errno != EINVAL) ThrowErrno();
  return new_;
}

}  // namespace twcore
