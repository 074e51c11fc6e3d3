// Replaces new and delete for the whole process, because libstdc++ allocates for std::string
// itself. They are weak, so a host may keep its own, provided that those call malloc and free.
#include <new>

#include "memory/routing.hpp"

void* twcore::AllocateOrThrow(std::size_t size, std::size_t alignment) {
  for (;;) {
    if (void* block = RoutedAllocate(size == 0 ? 1 : size, alignment)) return block;
    const std::new_handler make_room = std::get_new_handler();
    if (make_room == nullptr) throw std::bad_alloc();
    make_room();
  }
}

namespace {

template <class... Alignment>
void* AllocateOrNull(std::size_t size, Alignment... alignment) noexcept {
  try {
    return ::operator new(size, alignment...);
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

}  // namespace

using std::align_val_t;
using std::nothrow_t;
using std::size_t;
using twcore::AllocateOrThrow;

// The other forms lead to these four, as the standard's do. All are defined here because a
// sanitizer or a preloaded allocator would otherwise supply its own.
[[gnu::weak]] void* operator new(size_t size) { return AllocateOrThrow(size); }
[[gnu::weak]] void* operator new(size_t size, align_val_t align) {
  return AllocateOrThrow(size, static_cast<size_t>(align));
}
[[gnu::weak]] void operator delete(void* block) noexcept { twcore::RoutedFree(block); }
[[gnu::weak]] void operator delete(void* block, align_val_t) noexcept { twcore::RoutedFree(block); }

// clang-format off
[[gnu::weak]] void* operator new[](size_t n) { return operator new(n); }
[[gnu::weak]] void* operator new[](size_t n, align_val_t a) { return operator new(n, a); }
[[gnu::weak]] void* operator new(size_t n, const nothrow_t&) noexcept { return AllocateOrNull(n); }
[[gnu::weak]] void* operator new[](size_t n, const nothrow_t&) noexcept { return AllocateOrNull(n); }
[[gnu::weak]] void* operator new(size_t n, align_val_t a, const nothrow_t&) noexcept { return AllocateOrNull(n, a); }
[[gnu::weak]] void* operator new[](size_t n, align_val_t a, const nothrow_t&) noexcept { return AllocateOrNull(n, a); }
[[gnu::weak]] void operator delete[](void* p) noexcept { operator delete(p); }
[[gnu::weak]] void operator delete(void* p, size_t) noexcept { operator delete(p); }
[[gnu::weak]] void operator delete[](void* p, size_t) noexcept { operator delete(p); }
[[gnu::weak]] void operator delete(void* p, const nothrow_t&) noexcept { operator delete(p); }
[[gnu::weak]] void operator delete[](void* p, const nothrow_t&) noexcept { operator delete(p); }
[[gnu::weak]] void operator delete[](void* p, align_val_t a) noexcept { operator delete(p, a); }
[[gnu::weak]] void operator delete(void* p, size_t, align_val_t a) noexcept { operator delete(p, a); }
[[gnu::weak]] void operator delete[](void* p, size_t, align_val_t a) noexcept { operator delete(p, a); }
[[gnu::weak]] void operator delete(void* p, align_val_t a, const nothrow_t&) noexcept { operator delete(p, a); }
[[gnu::weak]] void operator delete[](void* p, align_val_t a, const nothrow_t&) noexcept { operator delete(p, a); }
// clang-format on
