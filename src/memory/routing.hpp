// Sends `new` and `malloc` to the arena of the LP that the calling thread is running, if any.
#pragma once

#include <atomic>
#include <cstddef>

#include "memory/arena.hpp"

namespace twcore {

// Is told of each chunk that an LP allocates or frees. A freed chunk still has its contents.
class ChunkObserver {
 public:
  virtual void Allocated(void* chunk) noexcept = 0;
  virtual void Freed(void* chunk) noexcept = 0;

 protected:
  ~ChunkObserver() = default;
};

// Is told what a model does that concerns memory outside its LP.
class OutsideWatcher {
 public:
  // The outermost HeapScope, or static initialiser, begins or ends.
  virtual void HeapScopeBegins() noexcept {}
  virtual void HeapScopeEnds() noexcept {}

  // A shared library has got `block` from the process heap. `caller` is an address in its code.
  virtual void LibraryAllocated(void* block, std::uintptr_t caller) noexcept = 0;

 protected:
  ~OutsideWatcher() = default;
};

// Where the calling thread's allocations go.
struct HeapRoute {
  // True in the model's own code, unless that has asked for the process heap.
  bool IsModelInLp() const { return arena != nullptr && heap_scopes == 0 && interrupt_guards == 0; }

  void BeginHeapScope() {
    if (heap_scopes++ == 0 && watcher != nullptr) watcher->HeapScopeBegins();
  }
  void EndHeapScope() {
    if (heap_scopes == 1 && watcher != nullptr) watcher->HeapScopeEnds();
    heap_scopes -= heap_scopes > 0 ? 1 : 0;
  }

  Arena* arena = nullptr;  // null outside the model's code
  AreaSource* source = nullptr;
  ChunkObserver* observer = nullptr;
  void (*on_large)(std::size_t bytes) = nullptr;  // may abandon the handler
  unsigned heap_scopes = 0;
  unsigned interrupt_guards = 0;
  bool bad_free = false;  // the model freed LP memory that was not its own, or not in use
  unsigned state_scopes = 0;
  unsigned initialisers = 0;  // of function-local statics; each is a heap scope and a guard too
  OutsideWatcher* watcher = nullptr;
};

[[gnu::tls_model("initial-exec")]] extern constinit thread_local HeapRoute heap_route;

// Marks the runtime's own work inside a handler, which an interrupt must leave alone.
class InterruptGuard {
 public:
  InterruptGuard() {
    ++heap_route.interrupt_guards;
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }
  ~InterruptGuard() {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    --heap_route.interrupt_guards;
  }
  InterruptGuard(InterruptGuard&&) = delete;
};

// An InterruptGuard for work that may need much stack. It touches that stack first, so that an
// overflow happens before the guard is up, while the handler can still be abandoned. Inside another
// guard it must not reach further than that one has.
class DeepInterruptGuard {
 public:
  DeepInterruptGuard() = default;

 private:
  struct Headroom {
    Headroom() {
      if (heap_route.interrupt_guards == 0) Touch();
    }
    [[gnu::noinline]] static void Touch();
  };
  Headroom headroom_;
  InterruptGuard guard_;
};

// For the start of a block: whether an LP allocated it.
inline bool IsLpBlock(const void* block) {
  return Segment::Of(block) != nullptr || CheckedHeap::Find(block).has_value();
}

// As malloc, free and realloc. A block's address decides whether it is freed or grown in the LP's
// arena or on the process heap.
void* RoutedAllocate(std::size_t size, std::size_t alignment = Arena::kMinAlignment);
void* RoutedAllocateZeroed(std::size_t count, std::size_t size);
void RoutedFree(void* block);
void* RoutedReallocate(void* block, std::size_t size);

// As operator new.
void* AllocateOrThrow(std::size_t size, std::size_t alignment = Arena::kMinAlignment);

}  // namespace twcore
