#pragma once

#include <array>
#include <optional>

#include "platform/child_process.hpp"

namespace twcore {

// The process heap of an audit's child process. With libc's, every malloc and free would change
// memory that is watched. Blocks that the real process allocated stay where they are.
class AuditHeap {
 public:
  enum Part { kUnwatched, kWatched };

  // Takes as much address space as the system gives, up to a limit.
  AuditHeap();

  AddressRange RangeOf(Part part) const { return parts_[part].range; }
  std::uintptr_t EndOfUsed(Part part) const { return parts_[part].next; }
  bool Holds(const void* block) const;

  // Null when it is full.
  void* Allocate(std::size_t bytes, std::size_t alignment, Part part);

  // For blocks that it holds.
  void Free(void* block);
  static std::size_t SizeOf(const void* block);

 private:
  struct Space {
    AddressRange range;
    std::uintptr_t next = 0;
  };

  std::optional<ScratchMemory> memory_;
  std::array<Space, 2> parts_;
  std::array<void*, 64> free_lists_{};  // of the unwatched part, by the log of the size
};

}  // namespace twcore
