#include "experiment/open_inputs.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <array>
#include <filesystem>

#include <twcore/core/error.hpp>

namespace twcore {
namespace {

bool IsPipeOrSocket(const struct stat& status) {
  return S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode);
}

bool IsOpenFor(int access, int number) {
  const int flags = fcntl(number, F_GETFL);
  return flags >= 0 && (flags & O_ACCMODE) == access;
}

std::vector<int> OpenDescriptors() {
  std::vector<int> numbers;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", ignored)) {
    numbers.push_back(std::stoi(entry.path().filename()));
  }
  return numbers;
}

}  // namespace

bool CanBeReadOnlyOnce(const std::string& path) {
  struct stat named {};
  if (stat(path.c_str(), &named) != 0 || !IsPipeOrSocket(named)) return false;
  for (const int number : OpenDescriptors()) {
    struct stat own {};
    const bool is_output =
        number == STDOUT_FILENO || number == STDERR_FILENO || IsOpenFor(O_WRONLY, number);
    if (is_output && fstat(number, &own) == 0 && own.st_dev == named.st_dev &&
        own.st_ino == named.st_ino) {
      return false;
    }
  }
  return true;
}

OpenInputs::OpenInputs() {
  struct stat status {};
  for (const int number : OpenDescriptors()) {
    if (IsOpenFor(O_RDONLY, number) && fstat(number, &status) == 0 && S_ISREG(status.st_mode)) {
      files_.push_back(
          {number, lseek(number, 0, SEEK_CUR), "/proc/self/fd/" + std::to_string(number)});
    }
  }
  const bool is_stream =
      (fstat(STDIN_FILENO, &status) == 0 && IsPipeOrSocket(status)) || isatty(STDIN_FILENO) != 0;
  std::array ends{-1, -1};
  if (!is_stream || pipe2(ends.data(), O_CLOEXEC) != 0) return;
  bait_.emplace(ends[0]);
  if (const FileDescriptor end(ends[1]); write(end.Get(), "\n", 1) != 1) bait_.reset();
}

void OpenInputs::MakeOwn() const {
  for (const auto& [number, place, link] : files_) {
    const FileDescriptor own(open(link.c_str(), O_RDONLY | O_CLOEXEC));
    if (own.IsOpen() && lseek(own.Get(), place, SEEK_SET) == place) dup2(own.Get(), number);
  }
  if (bait_) dup2(bait_->Get(), STDIN_FILENO);
}

void OpenInputs::RequireStdinUnread() const {
  int bytes = 1;
  if (!bait_ || ioctl(bait_->Get(), FIONREAD, &bytes) != 0 || bytes != 0) return;
  throw ConfigError(
      "a run reads stdin, which is a pipe or a terminal and cannot give every run the same; "
      "redirect it from a file");
}

}  // namespace twcore
