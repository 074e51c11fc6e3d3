#include "platform/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include <twcore/error.hpp>

#include "platform/crc32c.hpp"
#include "platform/file_descriptor.hpp"

namespace twcore {
namespace {

std::string CannotWrite(const std::string& path, int error) {
  return fmt::format("cannot write {}: {}{}", path.empty() ? "to stdout" : path,
                     std::generic_category().message(error),
                     error == EFBIG && FileSizeGuard::IsLimited() ? " for ulimit -f" : "");
}

// Nothing if the file is shorter.
std::optional<OutputFile::Extent> ExtentOf(const std::string& path, std::uint64_t bytes) {
  std::string tail(std::min<std::uint64_t>(bytes, 4096), '\0');
  const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.ReadAt(bytes - tail.size(), tail.data(), tail.size())) return std::nullopt;
  return OutputFile::Extent{bytes, Crc32c(tail)};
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

std::optional<OutputFile::Extent> OutputFile::Sync() {
  Flush();
  struct stat status {};
  if (!file_ || failure_ || path_.starts_with("/dev/std") ||
      fstat(fileno(file_.get()), &status) != 0 || !S_ISREG(status.st_mode)) {
    return std::nullopt;
  }
  Check(fdatasync(fileno(file_.get())) == 0 || errno == EINVAL);
  return ExtentOf(path_, static_cast<std::uint64_t>(status.st_size));
}

bool OutputFile::Has(const Extent& extent) {
  FlushWritten();
  std::error_code ignored;
  return !path_.starts_with("/dev/std") && std::filesystem::is_regular_file(path_, ignored) &&
         ExtentOf(path_, extent.bytes) == extent;
}

void OutputFile::CutTo(const Extent& extent) {
  file_.reset(std::fopen(path_.c_str(), "ae"));
  Check(file_ && ftruncate(fileno(file_.get()), static_cast<off_t>(extent.bytes)) == 0);
  written_ = extent.bytes != 0;
  is_limited_ = FileSizeGuard::IsLimited();
}

void OutputFile::Close::operator()(std::FILE* file) const {
  const FileSizeGuard guard;
  std::fclose(file);
}

std::FILE* OutputFile::Stream() {
  if (failure_) return nullptr;
  if (path_.empty()) return stdout;
  if (!file_) file_.reset(std::fopen(path_.c_str(), "we"));
  Check(file_ != nullptr);
  return file_.get();
}

void OutputFile::Check(bool succeeded) {
  if (!succeeded) failure_ = CannotWrite(path_, errno);
}

}  // namespace twcore
