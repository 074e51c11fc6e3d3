#include "audit/audit_heap.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

AuditHeap::AuditHeap() {
  for (std::size_t bytes = std::size_t{1} << 32; bytes >= std::size_t{1} << 22; bytes /= 4) {
    if (memory_.emplace(bytes, ScratchMemory::kPrivate).Data() != nullptr) break;
  }
  const AddressRange all = memory_->Range();
  const std::uintptr_t middle = all.begin + (all.end - all.begin) / 2;
  parts_ = {Space{{all.begin, middle}, all.begin}, Space{{middle, all.end}, middle}};
}

bool AuditHeap::Holds(const void* block) const { return memory_->Range().Holds(AddressOf(block)); }

// A block's size is a power of two, and stands in the word before it.
void* AuditHeap::Allocate(std::size_t bytes, std::size_t alignment, Part part) {
  constexpr std::size_t kLeast = alignof(std::max_align_t);
  Space& space = parts_[part];
  const std::size_t room = space.range.end - space.range.begin;
  if (bytes > room || alignment > room) return nullptr;
  bytes = std::bit_ceil(std::max(bytes, kLeast));
  void*& spare = free_lists_[std::countr_zero(bytes)];
  if (part == kUnwatched && spare != nullptr && alignment <= kLeast) {
    return std::exchange(spare, *static_cast<void**>(spare));
  }
  const std::uintptr_t start =
      RoundUp(space.next + sizeof(bytes), std::bit_ceil(std::max(alignment, kLeast)));
  if (start + bytes > space.range.end) return nullptr;
  space.next = start + bytes;
  std::memcpy(std::bit_cast<void*>(start - sizeof(bytes)), &bytes, sizeof(bytes));
  return std::bit_cast<void*>(start);
}

void AuditHeap::Free(void* block) {
  if (!RangeOf(kUnwatched).Holds(AddressOf(block))) return;
  *static_cast<void**>(block) = std::exchange(free_lists_[std::countr_zero(SizeOf(block))], block);
}

std::size_t AuditHeap::SizeOf(const void* block) {
  return static_cast<const std::size_t*>(block)[-1];
}

}  // namespace twcore
