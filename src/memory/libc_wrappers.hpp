// The allocating functions of libc, as the linker's --wrap gives them to a model: for LP memory if
// the calling thread is in an LP, and else for the process heap.
#pragma once

#include <cstddef>

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's names
extern "C" {
void* __wrap_malloc(std::size_t size);
void* __wrap_calloc(std::size_t count, std::size_t size);
void* __wrap_realloc(void* block, std::size_t size);
void* __wrap_reallocarray(void* block, std::size_t count, std::size_t size);
void __wrap_free(void* block);
void* __wrap_aligned_alloc(std::size_t alignment, std::size_t size);
void* __wrap_memalign(std::size_t alignment, std::size_t size);
int __wrap_posix_memalign(void** block, std::size_t alignment, std::size_t size);
char* __wrap_strdup(const char* text);
char* __wrap_strndup(const char* text, std::size_t most);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
