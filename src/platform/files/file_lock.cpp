#include "platform/files/file_lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <atomic>
#include <filesystem>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace twcore {
namespace {

// A process that has just been killed may hold its locks a moment longer. More tries would outlast
// a slower end, and delay a refusal.
constexpr int kLockTries = 5;
constexpr std::chrono::milliseconds kPauseBetweenTries{10};

// Guards the list of the process's locks, and the taking of one.
std::mutex& FileLocksMutex() {
  static std::mutex mutex;
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  return mutex;
}

// NFS locks only a file that is open for writing. A saved run that is read-only can be replaced.
int OpenToLock(const std::string& path, int flags) {
  int file = -1;
  for (const int access : {O_RDWR, O_WRONLY, O_RDONLY}) {
    file = open(path.c_str(), access | flags | O_NONBLOCK | O_CLOEXEC, 0666);
    if (file >= 0 || errno != EACCES) break;
  }
  return file;
}

// The last holder may have removed or replaced the file since it was opened.
bool HasName(const FileDescriptor& file, const std::string& path) {
  struct stat own {};
  struct stat named {};
  return fstat(file.Get(), &own) == 0 && stat(path.c_str(), &named) == 0 &&
         own.st_dev == named.st_dev && own.st_ino == named.st_ino;
}

}  // namespace

struct FileLock::Shared {
  Shared(std::string given, int flags) : path(std::move(given)), file(OpenToLock(path, flags)) {}
  ~Shared() {
    if (maker != getpid() || !file.IsOpen()) return;
    struct stat status {};
    if (!made.empty() && !is_kept && HasName(file, made) && fstat(file.Get(), &status) == 0 &&
        status.st_size == 0) {
      unlink(made.c_str());
    }
    flock(file.Get(), LOCK_UN);  // a forked child may still have the descriptor
  }

  std::string path;
  FileDescriptor file;
  std::string made;  // its whole path, if it was created to be locked
  pid_t maker = getpid();
  int error = 0;  // of flock
  std::atomic<bool> is_kept{false};
  std::atomic<bool> is_written{false};
};

FileLock::FileLock(const std::string& path, IfAbsent if_absent) {
  // /dev/stdout may lead to an ordinary file, which the shell has opened for several processes.
  for (const char* stream : {"/dev/std", "/dev/fd/", "/proc/"}) {
    if (path.starts_with(stream)) return;
  }
  for (int tries = 1; !TryLock(path, if_absent); ++tries) {
    if (tries == kLockTries) throw FileIsLocked(path);
    std::this_thread::sleep_for(kPauseBetweenTries);
  }
}

bool FileLock::TryLock(const std::string& path, IfAbsent if_absent) {
  static std::vector<std::weak_ptr<Shared>> all;
  const std::scoped_lock guard(FileLocksMutex());
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (exists ? !S_ISREG(status.st_mode) : if_absent == kSkip) return true;
  std::erase_if(all, [](const std::weak_ptr<Shared>& one) { return one.expired(); });
  for (const std::weak_ptr<Shared>& one : all) {
    if (auto held = one.lock(); exists && held && HasName(held->file, path)) {
      shared_ = std::move(held);
      return true;
    }
  }

  auto fresh = std::make_shared<Shared>(path, exists ? 0 : O_CREAT);
  if (!fresh->file.IsOpen()) return !exists || errno != ENOENT;
  if (flock(fresh->file.Get(), LOCK_EX | LOCK_NB) != 0) fresh->error = errno;
  if (fresh->error == EWOULDBLOCK || !HasName(fresh->file, path)) return false;
  std::error_code ignored;
  if (!exists) fresh->made = std::filesystem::canonical(path, ignored);
  all.push_back(shared_ = std::move(fresh));
  return true;
}

const FileDescriptor& FileLock::File() const { return shared_->file; }

void FileLock::Keep() const { shared_->is_kept = true; }

bool FileLock::TryBeginWriting() const { return !shared_->is_written.exchange(true); }

void FileLock::EndWriting() const { shared_->is_written = false; }

std::optional<std::string> FileLock::Warning() const {
  if (!shared_ || shared_->error == 0) return std::nullopt;
  return fmt::format("{} cannot be locked ({}), so nothing keeps another run from writing it too",
                     shared_->path, std::generic_category().message(shared_->error));
}

}  // namespace twcore
