#pragma once

#include <memory>
#include <optional>
#include <string>

#include <twcore/core/error.hpp>

#include "platform/files/file_descriptor.hpp"

namespace twcore {

class FileIsLocked : public ConfigError {
 public:
  explicit FileIsLocked(const std::string& path)
      : ConfigError("another run is writing " + path +
                    "; wait until it has ended, or name another file") {}
};

// Keeps other processes from writing an ordinary file, as far as they ask too. It is a `flock`,
// which the system drops when the process dies.
//
// All FileLocks of one process on one file share a lock, as do its forked children. So a host may
// keep a simulation that has ended, and give its files to the next.
class FileLock {
 public:
  enum IfAbsent { kCreate, kSkip };

  // Holds nothing.
  FileLock() = default;

  // Throws FileIsLocked. It holds nothing for a stream, a device, or a file that cannot be opened;
  // whoever writes that will say why. It changes no byte, and a file that it creates is removed
  // again with the last lock, unless Keep has been called.
  explicit FileLock(const std::string& path, IfAbsent if_absent = kCreate);

  bool IsHeld() const { return shared_ != nullptr; }

  // The rest is for a lock that is held. SMB refuses other descriptors of a locked file.
  const FileDescriptor& File() const;
  void Keep() const;

  // Within the process: false, until EndWriting, for all callers but the first.
  bool TryBeginWriting() const;
  void EndWriting() const;

  // If the file system has no locks. The file is then open, but not locked.
  std::optional<std::string> Warning() const;

 private:
  struct Shared;

  bool TryLock(const std::string& path, IfAbsent if_absent);

  std::shared_ptr<Shared> shared_;
};

}  // namespace twcore
