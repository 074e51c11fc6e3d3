// The linker's --wrap brings the program's own calls here. Calls made inside libc stay on the
// process heap, which keeps stdio buffers and locale data out of LP memory.
#include "memory/libc_wrappers.hpp"

#include <bit>
#include <cerrno>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstring>

#include "memory/routing.hpp"

using twcore::heap_route;
using twcore::RoutedAllocate;

namespace {

void BeginInitialiser() {
  ++heap_route.interrupt_guards;
  ++heap_route.initialisers;
  heap_route.BeginHeapScope();
}

void EndInitialiser() {
  heap_route.EndHeapScope();
  --heap_route.initialisers;
  --heap_route.interrupt_guards;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's names
extern "C" {

int __real___cxa_guard_acquire(std::int64_t* guard);
void __real___cxa_guard_release(std::int64_t* guard);
void __real___cxa_guard_abort(std::int64_t* guard);

void* __wrap_malloc(std::size_t size) { return RoutedAllocate(size); }
void __wrap_free(void* block) { twcore::RoutedFree(block); }

void* __wrap_calloc(std::size_t count, std::size_t size) {
  return twcore::RoutedAllocateZeroed(count, size);
}

void* __wrap_realloc(void* block, std::size_t size) {
  return twcore::RoutedReallocate(block, size);
}

void* __wrap_reallocarray(void* block, std::size_t count, std::size_t size) {
  std::size_t bytes = 0;
  if (!__builtin_mul_overflow(count, size, &bytes)) return twcore::RoutedReallocate(block, bytes);
  errno = ENOMEM;
  return nullptr;
}

void* __wrap_aligned_alloc(std::size_t alignment, std::size_t size) {
  if (std::has_single_bit(alignment)) return RoutedAllocate(size, alignment);
  errno = EINVAL;
  return nullptr;
}

void* __wrap_memalign(std::size_t alignment, std::size_t size) {
  return __wrap_aligned_alloc(alignment, size);
}

int __wrap_posix_memalign(void** block, std::size_t alignment, std::size_t size) {
  if (!std::has_single_bit(alignment) || alignment < sizeof(void*)) return EINVAL;
  void* aligned = RoutedAllocate(size, alignment);
  if (aligned == nullptr) return ENOMEM;
  *block = aligned;
  return 0;
}

char* __wrap_strndup(const char* text, std::size_t most) {
  const std::size_t length = strnlen(text, most);
  auto* copy = static_cast<char*>(RoutedAllocate(length + 1));
  if (copy == nullptr) return nullptr;
  std::memcpy(copy, text, length);
  copy[length] = '\0';
  return copy;
}

char* __wrap_strdup(const char* text) { return __wrap_strndup(text, std::strlen(text)); }

int __wrap_vasprintf(char** text, const char* format, std::va_list arguments) {
  std::va_list again;
  va_copy(again, arguments);
  const int length = std::vsnprintf(nullptr, 0, format, again);
  va_end(again);
  const auto size = static_cast<std::size_t>(length) + 1;
  *text = length < 0 ? nullptr : static_cast<char*>(RoutedAllocate(size));
  return *text == nullptr ? -1 : std::vsnprintf(*text, size, format, arguments);
}

int __wrap_asprintf(char** text, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = __wrap_vasprintf(text, format, arguments);
  va_end(arguments);
  return length;
}

// _FORTIFY_SOURCE, which Ubuntu turns on, replaces vasprintf and asprintf by these.
int __wrap___vasprintf_chk(char** text, int /*flag*/, const char* format, std::va_list arguments) {
  return __wrap_vasprintf(text, format, arguments);
}

int __wrap___asprintf_chk(char** text, int /*flag*/, const char* format, ...) {
  std::va_list arguments;
  va_start(arguments, format);
  const int length = __wrap_vasprintf(text, format, arguments);
  va_end(arguments);
  return length;
}

// A function-local static belongs to the process, even if a handler is the first to reach it. Its
// initialiser holds a lock, so an interrupt must not abandon the handler there.
int __wrap___cxa_guard_acquire(std::int64_t* guard) {
  BeginInitialiser();
  int first = 0;
  try {
    first = __real___cxa_guard_acquire(guard);
  } catch (...) {
    EndInitialiser();
    throw;
  }
  if (first == 0) EndInitialiser();
  return first;
}

void __wrap___cxa_guard_release(std::int64_t* guard) {
  __real___cxa_guard_release(guard);
  EndInitialiser();
}

void __wrap___cxa_guard_abort(std::int64_t* guard) {
  __real___cxa_guard_abort(guard);
  EndInitialiser();
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
