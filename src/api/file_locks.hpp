#pragma once

#include <list>
#include <string>

#include <twcore/config.hpp>

#include "platform/file_descriptor.hpp"

namespace twcore {

// Keeps a launcher's other tasks from writing the files of a task that is a run of its own, for as
// long as it lives. For any other run it does nothing.
class FileLocks {
 public:
  // `config` is complete. Throws ConfigError if another task holds one of its files.
  explicit FileLocks(const Config& config);

 private:
  // A file that was made only to be locked is removed again.
  class Lock {
   public:
    explicit Lock(const std::string& path);
    ~Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;

    const std::string& Path() const { return path_; }

   private:
    std::string path_;
    bool is_new_;
    FileDescriptor file_;
  };

  std::list<Lock> locks_;
};

}  // namespace twcore
