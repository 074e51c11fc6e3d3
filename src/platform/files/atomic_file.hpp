#pragma once

#include <string>

#include "platform/files/file_lock.hpp"

namespace twcore {

// Replaces a file all at once. The new one is written beside it, under a name that ends in
// ".partial", so a kill or a full disk leaves the old one. Its calls throw std::runtime_error.
class AtomicFile {
 public:
  // It locks both files.
  explicit AtomicFile(const std::string& path);
  ~AtomicFile();  // removes the new file, unless it has been committed
  AtomicFile(AtomicFile&&) = delete;

  // For a run that will replace the file later: a lock that keeps other processes from doing so.
  // It is on the file, or on the partial one while there is none. Throws ConfigError if the file
  // could not be replaced, and changes nothing.
  static FileLock Reserve(const std::string& path);

  const std::string& PartialPath() const { return partial_; }
  const FileDescriptor& File() const { return new_.File(); }

  // Returns once the new file has the name, and both are on the disk. Its lock takes over from
  // that of Reserve.
  FileLock Commit();

 private:
  std::string path_;  // with links followed
  std::string partial_;
  FileLock old_;
  FileLock new_;
  bool is_committed_ = false;
};

// For the last system call.
[[noreturn]] void ThrowErrno();

}  // namespace twcore
