// Trying something out in a copy of this process, of which nothing remains.
#pragma once

#include <cstddef>
#include <functional>

#include "platform/debug/modules.hpp"

namespace twcore {

// Zeroed small pages, backed when first touched. It is empty if the system refuses them.
class ScratchMemory {
 public:
  enum Sharing { kPrivate, kWithChild };

  ScratchMemory(std::size_t bytes, Sharing sharing);
  ~ScratchMemory();
  ScratchMemory(ScratchMemory&&) = delete;

  std::byte* Data() const { return data_; }
  AddressRange Range() const;

 private:
  std::byte* data_;
  std::size_t bytes_;
};

class ChildProcess {
 public:
  // Runs `body` in a copy of the calling thread, on a stack of its own, and waits for its end. The
  // copy ends silently if it crashes, or has used `cpu_seconds`. It runs no atfork handler, sends
  // no SIGCHLD and is hidden from a debugger. Locks that other threads held stay locked in it.
  // False if the system refuses.
  bool Run(double cpu_seconds, const std::function<void()>& body);

  AddressRange Stack() const { return stack_.Range(); }

  // For the copy: from now on each system call fails that could block or be noticed outside it.
  // False if the system cannot do that.
  [[nodiscard]] static bool Confine();

 private:
  ScratchMemory stack_{std::size_t{16} << 20, ScratchMemory::kPrivate};
};

}  // namespace twcore
