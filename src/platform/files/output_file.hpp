#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "platform/files/file_lock.hpp"
#include "platform/signals/signals.hpp"

namespace twcore {

// While it lives, a write by the calling thread that would pass `ulimit -f` fails with EFBIG.
// Otherwise SIGXFSZ ends the process.
class FileSizeGuard {
 public:
  explicit FileSizeGuard(bool is_limited = IsLimited());
  ~FileSizeGuard();
  FileSizeGuard(FileSizeGuard&&) = delete;

  static bool IsLimited();

 private:
  std::optional<SignalBlock> block_;
};

// Throws ConfigError if the file could not be written. It leaves the file as it was.
void RequireWritable(const std::string& path);

// A text file that is created and locked on first use, and remembers its first failure.
class OutputFile {
 public:
  explicit OutputFile(std::string path) : path_(std::move(path)) {}  // empty: stdout

  void Write(std::string_view text);
  void Flush();
  void FlushWritten();  // does not create the file

  // As Flush, and finds the failures that only closing a file reports. Writing may go on.
  void Close();

  const std::optional<std::string>& Failure() const { return failure_; }
  bool IsEmpty() const { return !written_; }
  const std::string& Path() const { return path_; }

  // How far a file had got when a run was saved.
  struct Extent {
    std::uint64_t bytes;
    std::uint32_t checksum;  // of the last 4 KiB or less

    bool operator==(const Extent&) const = default;
  };

  // Puts what was written on the disk. Nothing for a stream or a device.
  std::optional<Extent> Sync();

  // Whether it is an ordinary file that starts with what `extent` stands for. After CutTo, the next
  // write or flush drops the rest and goes on from there. Until then the file stays as it is.
  bool Has(const Extent& extent);
  void CutTo(const Extent& extent);

 private:
  struct Closer {
    void operator()(std::FILE* file) const;
  };

  std::FILE* Stream();
  void Open();
  std::optional<Extent> ExtentOf(std::uint64_t bytes) const;
  void Check(bool succeeded);

  std::string path_;
  FileLock lock_;
  std::optional<std::uint64_t> cut_to_ = 0;  // the length that it gets when it is next opened
  std::unique_ptr<std::FILE, Closer> file_;
  bool written_ = false;
  bool is_limited_ = false;  // by `ulimit -f`, as of the first write
  std::optional<std::string> failure_;
};

}  // namespace twcore
