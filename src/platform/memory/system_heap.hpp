// The process heap, whatever LP is running. The linker's --wrap sends every plain malloc to
// memory/libc_wrappers.cpp; these names reach the allocator that the host chose.
#pragma once

#include <cstddef>

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's names
extern "C" {
void* __real_malloc(std::size_t size);
void* __real_calloc(std::size_t count, std::size_t size);
void* __real_realloc(void* block, std::size_t size);
int __real_posix_memalign(void** block, std::size_t alignment, std::size_t size);
void __real_free(void* block);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace twcore {

// Returns null when memory is short.
inline void* SystemAllocate(std::size_t size, std::size_t alignment = alignof(std::max_align_t)) {
  if (alignment <= alignof(std::max_align_t)) return __real_malloc(size);
  void* block = nullptr;
  return __real_posix_memalign(&block, alignment, size) == 0 ? block : nullptr;
}

inline void SystemFree(void* block) { __real_free(block); }

}  // namespace twcore
