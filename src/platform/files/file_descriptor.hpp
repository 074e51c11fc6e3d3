#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>

namespace twcore {

// Owns a file descriptor, and closes it.
class FileDescriptor {
 public:
  explicit FileDescriptor(int number) : number_(number) {}  // negative if opening failed
  ~FileDescriptor() {
    if (IsOpen()) close(number_);
  }
  FileDescriptor(FileDescriptor&&) = delete;

  bool IsOpen() const { return number_ >= 0; }
  int Get() const { return number_; }

  // These move all the bytes, or return false with errno set. It is 0 at the end of the file.
  bool ReadAt(std::uint64_t offset, void* data, std::size_t bytes) const {
    return Repeat(pread, offset, static_cast<char*>(data), bytes);
  }
  bool WriteAt(std::uint64_t offset, const void* data, std::size_t bytes) const {
    return Repeat(pwrite, offset, static_cast<const char*>(data), bytes);
  }

  // Puts what was written on the disk. A network file system may report a failed write only when a
  // descriptor is closed, so this closes a copy too. False with errno set if either fails.
  bool Sync() const { return fsync(number_) == 0 && close(Duplicate()) == 0; }

  // The caller must close it. Negative if that fails.
  int Duplicate() const { return fcntl(number_, F_DUPFD_CLOEXEC, 0); }

 private:
  template <class Call, class Byte>
  bool Repeat(Call* call, std::uint64_t offset, Byte* data, std::size_t bytes) const {
    for (std::size_t done = 0; done < bytes;) {
      errno = 0;
      const ssize_t moved =
          call(number_, data + done, bytes - done, static_cast<off_t>(offset + done));
      if (moved <= 0 && errno != EINTR) return false;
      done += moved > 0 ? static_cast<std::size_t>(moved) : 0;
    }
    return true;
  }

  int number_;
};

}  // namespace twcore
