#pragma once

#include <string>

#include "platform/file_descriptor.hpp"

namespace twcore {

// Replaces a file all at once. The new one is written beside it, under a name that ends in
// ".partial", so a kill or a full disk leaves the old one. Its calls throw std::runtime_error.
class AtomicFile {
 public:
  explicit AtomicFile(const std::string& path);
  ~AtomicFile();  // removes the new file, unless it has been committed

  // Throws ConfigError if the file could not be replaced. It leaves the file as it was.
  static void RequirePossible(const std::string& path);

  const std::string& PartialPath() const { return partial_; }
  const FileDescriptor& File() const { return file_; }

  // Returns once the new file has the name, and both are on the disk.
  void Commit();

 private:
  std::string path_;  // with links followed
  std::string partial_;
  FileDescriptor file_;
  bool is_committed_ = false;
};

// For the last system call.
[[noreturn]] void ThrowErrno();

}  // namespace twcore
