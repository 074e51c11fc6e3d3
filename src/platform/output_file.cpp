#include "platform/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include <twcore/error.hpp>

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
