// The copies of a process share its pipes, and its place in each open file. What one run reads from
// them, the others would silently lack.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "platform/files/file_descriptor.hpp"

namespace twcore {

// Whether it names a pipe or a socket that a run might read.
bool CanBeReadOnlyOnce(const std::string& path);

// What the process has open for reading, as of the constructor.
class OpenInputs {
 public:
  OpenInputs();

  // In a copy: opens each ordinary file again, at the same place. If stdin is a pipe or a terminal,
  // it is replaced by a pipe with one byte, by which the parent can tell whether any copy has read
  // it.
  void MakeOwn() const;

  // Throws ConfigError if a copy has read that byte.
  void RequireStdinUnread() const;

 private:
  struct File {
    int number;
    off_t place;
    std::string link;
  };

  std::vector<File> files_;
  std::optional<FileDescriptor> bait_;
};

}  // namespace twcore
