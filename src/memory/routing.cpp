#include "memory/routing.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include <twcore/core/heap_scope.hpp>

#include "platform/memory/system_heap.hpp"

namespace twcore {
namespace {

bool InLp() { return heap_route.arena != nullptr && heap_route.heap_scopes == 0; }

// These two are as Arena's Free and SizeOf, for the running LP. A block may have no bytes.
bool FreeInLp(void* block) {
  CheckedHeap* checked = heap_route.source->Checked();
  return checked != nullptr ? checked->Free(block, *heap_route.arena)
                            : heap_route.arena->Free(block);
}

std::optional<std::size_t> SizeInLp(const void* block) {
  if (heap_route.arena == nullptr) return std::nullopt;
  if (const std::size_t bytes = heap_route.arena->SizeOf(block)) return bytes;
  const std::optional<CheckedHeap::Block> found = CheckedHeap::Find(block);
  return found && found->owner == heap_route.arena ? std::optional(found->bytes) : std::nullopt;
}

}  // namespace

constinit thread_local HeapRoute heap_route;

void DeepInterruptGuard::Headroom::Touch() {
  std::array<char, 12 * 1024> room;
  asm volatile("" : "=m"(room));
  *static_cast<volatile char*>(room.data()) = 0;
}

HeapScope::HeapScope() { heap_route.BeginHeapScope(); }
HeapScope::~HeapScope() { heap_route.EndHeapScope(); }

void* RoutedAllocate(std::size_t size, std::size_t alignment) {
  if (!InLp()) return SystemAllocate(size, alignment);
  // A request this large may come from a speculative event on inconsistent state.
  constexpr std::size_t kLarge = std::size_t{64} << 20;
  if (size >= kLarge && heap_route.on_large != nullptr) heap_route.on_large(size);
  const DeepInterruptGuard guard;
  CheckedHeap* checked = heap_route.source->Checked();
  void* chunk = checked != nullptr
                    ? checked->Allocate(size, alignment, *heap_route.arena)
                    : heap_route.arena->Allocate(size, alignment, *heap_route.source);
  if (chunk == nullptr) {
    errno = ENOMEM;
  } else if (heap_route.observer != nullptr) {
    heap_route.observer->Allocated(chunk);
  }
  return chunk;
}

void* RoutedAllocateZeroed(std::size_t count, std::size_t size) {
  if (!InLp()) return __real_calloc(count, size);
  std::size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes)) bytes = ~std::size_t{0};
  void* chunk = RoutedAllocate(bytes);
  return chunk == nullptr ? nullptr : std::memset(chunk, 0, bytes);
}

void RoutedFree(void* block) {
  if (!IsLpBlock(block)) return SystemFree(block);
  if (heap_route.arena == nullptr) return;  // LP memory goes with its simulation
  const DeepInterruptGuard guard;
  if (!FreeInLp(block)) {
    heap_route.bad_free = true;
  } else if (heap_route.observer != nullptr) {
    heap_route.observer->Freed(block);
  }
}

void* RoutedReallocate(void* block, std::size_t size) {
  if (block == nullptr) return RoutedAllocate(size);
  if (!IsLpBlock(block)) return __real_realloc(block, size);

  const std::optional<std::size_t> room = SizeInLp(block);
  if (!room) {
    heap_route.bad_free = heap_route.arena != nullptr;
    errno = EINVAL;
    return nullptr;
  }
  // A checked block always moves, so that its red zone starts at its new end.
  if (size <= *room && size > *room / 2 && heap_route.source->Checked() == nullptr) return block;
  void* moved = nullptr;
  if (size != 0) {
    moved = RoutedAllocate(size);
    if (moved == nullptr) return nullptr;
    std::memcpy(moved, block, std::min(size, *room));
  }
  RoutedFree(block);
  return moved;
}

}  // namespace twcore
