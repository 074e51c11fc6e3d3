#include "experiment/run_parts.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include <twcore/core/error.hpp>

#include "platform/files/file_descriptor.hpp"
#include "platform/files/output_file.hpp"

namespace twcore {
namespace {

constexpr const char* kPartsFolderName = ".twcore-parts-";

void RequireOfScratch(bool succeeded, const std::string& path, int error = errno) {
  if (succeeded) return;
  throw Error(fmt::format("cannot keep the runs' rows in {}: {}", path,
                          std::generic_category().message(error)));
}

std::string PlaceForParts(const Config& config, unsigned rank) {
  const std::string& series = config.series;
  std::error_code ignored;
  if (!config.tables.Get().empty()) {
    return fmt::format("{}/{}{}", config.tables.Get(), kPartsFolderName, rank);
  }
  const bool is_stream = series.starts_with("/dev/") || series.starts_with("/proc/") ||
                         std::filesystem::is_other(series, ignored);
  return is_stream ? "" : fmt::format("{}{}{}", series, kPartsFolderName, rank);
}

}  // namespace

ScratchFolder::ScratchFolder(std::string path) : path_(std::move(path)) {
  std::error_code error;
  if (path_.empty()) {
    const std::filesystem::path temporary = std::filesystem::temp_directory_path(error);
    path_ = (error ? "/tmp" : temporary) / "twcore-XXXXXX";
    const bool is_made = mkdtemp(path_.data()) != nullptr;
    RequireOfScratch(is_made, path_);
    return;
  }
  path_ = std::filesystem::absolute(path_);  // a run may change its working folder
  std::filesystem::remove_all(path_, error);
  if (!error) std::filesystem::create_directories(path_, error);
  RequireOfScratch(!error, path_, error.value());
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

RunParts::RunParts(const Config& config, unsigned rank) : folder_(PlaceForParts(config, rank)) {}

void RunParts::Redirect(std::uint64_t job, Config& own) const {
  const std::string folder = PathOf(job);
  const bool is_made = mkdir(folder.c_str(), 0777) == 0;
  RequireOfScratch(is_made, folder);
  if (!own.series.Get().empty()) own.series = PathOf(job, kSeries);
  if (!own.tables.Get().empty()) own.tables = folder;
}

std::vector<std::string> RunParts::NamesOf(std::uint64_t job) const {
  std::vector<std::string> names;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(PathOf(job), error)) {
    const std::string name = entry.path().filename();
    if (name == kSeries || name.ends_with(".csv")) names.push_back(name);
  }
  RequireOfScratch(!error, PathOf(job), error.value());
  std::ranges::sort(names);
  return names;
}

std::string RunParts::PathOf(std::uint64_t job, const std::string& name) const {
  return fmt::format("{}/{}{}{}", folder_.Path(), job, name.empty() ? "" : "/", name);
}

void RunParts::Remove(std::uint64_t job) const {
  std::error_code ignored;
  std::filesystem::remove_all(PathOf(job), ignored);
}

bool RunParts::Pack(std::uint64_t job, std::size_t most_bytes, std::string& bytes) {
  ByteWriter out(bytes);
  const auto put = [&](const std::string& name, const std::string& piece) {
    out.Put(job);
    out.PutText(name);
    out.Put(packed_);
    out.PutText(piece);
  };
  put("", "");  // makes the run's folder, even if it has no parts
  for (const std::string& name : NamesOf(job)) {
    const std::string path = PathOf(job, name);
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    const off_t size = lseek(file.Get(), 0, SEEK_END);
    RequireOfScratch(size >= 0, path);
    const std::uint64_t left = static_cast<std::uint64_t>(size) - packed_;
    std::string piece(std::min(left, most_bytes - std::min(most_bytes, bytes.size())), '\0');
    const bool is_read = file.ReadAt(packed_, piece.data(), piece.size());
    RequireOfScratch(is_read, path);
    put(name, piece);
    packed_ += piece.size();
    if (piece.size() < left) return false;
    packed_ = 0;
    unlink(path.c_str());
  }
  Remove(job);
  return true;
}

void RunParts::Unpack(const std::string& bytes) const {
  const FileSizeGuard guard;
  for (ByteReader in(bytes); !in.Rest().empty();) {
    const auto job = in.Get<std::uint64_t>();
    const std::string name = in.GetText();
    const auto offset = in.Get<std::uint64_t>();
    const std::string piece = in.GetText();
    const std::string path = PathOf(job, name);
    if (name.empty()) {
      mkdir(path.c_str(), 0777);  // if that fails, so does what follows
      continue;
    }
    const FileDescriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
    const bool is_written = file.IsOpen() && file.WriteAt(offset, piece.data(), piece.size());
    RequireOfScratch(is_written, path);
  }
}

}  // namespace twcore
