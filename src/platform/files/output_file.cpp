#include "platform/files/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include <twcore/core/error.hpp>

#include "platform/files/crc32c.hpp"
#include "platform/files/file_descriptor.hpp"

namespace twcore {
namespace {

std::string CannotWrite(const std::string& path, int error) {
  return fmt::format("cannot write {}: {}{}", path.empty() ? "to stdout" : path,
                     std::generic_category().message(error),
                     error == EFBIG && FileSizeGuard::IsLimited() ? " for ulimit -f" : "");
}

}  // namespace

FileSizeGuard::FileSizeGuard(bool is_limited) {
  if (is_limited) block_.emplace(SIGXFSZ);
}

FileSizeGuard::~FileSizeGuard() {
  if (block_) block_->DiscardPending();
}

bool FileSizeGuard::IsLimited() {
  rlimit limit{};
  return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

void RequireWritable(const std::string& path) {
  const int created = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (created >= 0) {
    close(created);
    unlink(path.c_str());
  } else if (errno != EEXIST || access(path.c_str(), W_OK) != 0) {
    throw ConfigError(CannotWrite(path, errno));
  } else if (std::filesystem::is_directory(path)) {
    throw ConfigError(CannotWrite(path, EISDIR));
  }
}

void OutputFile::Write(std::string_view text) {
  if (!std::exchange(written_, true)) is_limited_ = FileSizeGuard::IsLimited();
  const FileSizeGuard guard(is_limited_);
  if (std::FILE* stream = Stream()) {
    Check(std::fwrite(text.data(), 1, text.size(), stream) == text.size());
  }
}

void OutputFile::Flush() {
  if (path_.empty() && !written_) return;
  const FileSizeGuard guard(is_limited_);
  if (std::FILE* stream = Stream()) Check(std::fflush(stream) == 0);
}

void OutputFile::FlushWritten() {
  if (written_) Flush();
}

// A pipe's reader would take it for the end.
void OutputFile::Close() {
  Flush();
  if (!file_ || !lock_.IsHeld() || failure_) return;
  Check(std::fclose(file_.release()) == 0);
}

std::optional<OutputFile::Extent> OutputFile::Sync() {
  Flush();
  struct stat status {};
  if (!file_ || failure_ || path_.starts_with("/dev/std") ||
      fstat(fileno(file_.get()), &status) != 0 || !S_ISREG(status.st_mode)) {
    return std::nullopt;
  }
  Check(fdatasync(fileno(file_.get())) == 0 || errno == EINVAL);
  return ExtentOf(static_cast<std::uint64_t>(status.st_size));
}

bool OutputFile::Has(const Extent& extent) {
  if (file_) Flush();
  std::error_code ignored;
  return !path_.starts_with("/dev/std") && std::filesystem::is_regular_file(path_, ignored) &&
         ExtentOf(extent.bytes) == extent;
}

// Nothing if the file is shorter.
std::optional<OutputFile::Extent> OutputFile::ExtentOf(std::uint64_t bytes) const {
  std::string tail(std::min<std::uint64_t>(bytes, 4096), '\0');
  const FileLock lock(path_, FileLock::kSkip);
  const FileDescriptor file(lock.IsHeld() ? lock.File().Duplicate()
                                          : open(path_.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.ReadAt(bytes - tail.size(), tail.data(), tail.size())) return std::nullopt;
  return Extent{bytes, Crc32c(tail)};
}

void OutputFile::CutTo(const Extent& extent) {
  file_.reset();
  cut_to_ = extent.bytes;
  written_ = extent.bytes != 0;
  is_limited_ = FileSizeGuard::IsLimited();
}

void OutputFile::Closer::operator()(std::FILE* file) const {
  const FileSizeGuard guard;
  std::fclose(file);
}

std::FILE* OutputFile::Stream() {
  if (path_.empty() && !failure_) return stdout;
  if (!file_ && !failure_) Open();
  return failure_ ? nullptr : file_.get();
}

void OutputFile::Open() {
  const std::optional<std::uint64_t> length = std::exchange(cut_to_, std::nullopt);
  try {
    if (length) lock_ = FileLock(path_);
  } catch (const FileIsLocked& error) {
    failure_ = error.what();
    return;
  }
  const auto cut = [&](int file) { return ftruncate(file, static_cast<off_t>(*length)) == 0; };
  if (!lock_.IsHeld() || (fcntl(lock_.File().Get(), F_GETFL) & O_ACCMODE) == O_RDONLY) {
    file_.reset(std::fopen(path_.c_str(), length == 0 ? "we" : "ae"));
    return Check(file_ && (length.value_or(0) == 0 || cut(fileno(file_.get()))));
  }
  lock_.Keep();
  const int file = lock_.File().Duplicate();
  if (file >= 0 && (!length || cut(file)) && lseek(file, 0, SEEK_END) >= 0) {
    file_.reset(fdopen(file, "w"));
  }
  Check(file_ != nullptr);
  if (!file_ && file >= 0) close(file);
}

void OutputFile::Check(bool succeeded) {
  if (!succeeded) failure_ = CannotWrite(path_, errno);
}

}  // namespace twcore
