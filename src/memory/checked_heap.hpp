#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <new>
#include <optional>
#include <unordered_map>
#include <vector>

#include <twcore/core/config.hpp>

#include "memory/memory_account.hpp"
#include "platform/debug/debug_tools.hpp"
#include "platform/memory/system_heap.hpp"

namespace twcore {

class Arena;

// LP memory for a run under AddressSanitizer or Valgrind. Each block comes from the tool's malloc,
// so it has the tool's red zones, quarantine and stack traces. Such blocks are too slow to copy
// and restore for rollbacks, so this is only for an engine that runs each event once.
class CheckedHeap {
 public:
  struct Block {
    const Arena* owner;  // stands for the LP
    std::size_t bytes;
  };

  // Whether a run with these complete settings uses one.
  static bool IsFor(const Config& config) {
    return config.sequential && !config.check && HeapCheckerName() != nullptr;
  }

  explicit CheckedHeap(MemoryAccount* account);
  ~CheckedHeap();  // frees the blocks that are left
  CheckedHeap(CheckedHeap&&) = delete;

  // Null when memory is short.
  void* Allocate(std::size_t size, std::size_t alignment, const Arena& owner);

  // False, with nothing changed, unless `start` is one of the owner's blocks.
  bool Free(void* start, const Arena& owner);

  std::size_t LiveBytes() const { return static_cast<std::size_t>(live_bytes_); }

  // For a bookmark: every block, and its bytes. While this lives none of them goes back to the
  // tool, which therefore misses a use after free.
  struct Kept {
    std::shared_ptr<void> start;
    Block block;
    std::vector<std::byte> bytes;
  };
  std::vector<Kept> Keep();
  void Restore(const std::vector<Kept>& kept);

  // The block in use that begins at `start`, in any heap. Relaxed: a thread that has the address of
  // a block has seen its heap made.
  static std::optional<Block> Find(const void* start) {
    if (first_.load(std::memory_order_relaxed) == nullptr) [[likely]] {
      return std::nullopt;
    }
    return Search(start);
  }

 private:
  // The table cannot use new and delete, which lead here.
  template <class T>
  struct Allocator {
    // NOLINTBEGIN(readability-identifier-naming,google-explicit-constructor): the standard's
    using value_type = T;
    Allocator() = default;
    template <class Other>
    Allocator(const Allocator<Other>&) {}
    T* allocate(std::size_t count) {
      void* room = SystemAllocate(count * sizeof(T));  // NOLINT(bugprone-sizeof-expression)
      return room != nullptr ? static_cast<T*>(room) : throw std::bad_alloc();
    }
    void deallocate(T* room, std::size_t) { SystemFree(room); }
    // NOLINTEND(readability-identifier-naming,google-explicit-constructor)
    bool operator==(const Allocator&) const = default;
  };

  struct Entry : Block {
    std::shared_ptr<void> keeper = nullptr;  // frees it, once it has been kept
  };

  static std::optional<Block> Search(const void* start);
  void Charge(std::int64_t bytes);

  // One mutex guards this list of all heaps, and their tables.
  static inline std::atomic<CheckedHeap*> first_{nullptr};
  std::atomic<CheckedHeap*> next_{nullptr};

  MemoryAccount* account_;
  std::int64_t live_bytes_ = 0;
  std::unordered_map<void*, Entry, std::hash<void*>, std::equal_to<>,
                     Allocator<std::pair<void* const, Entry>>>
      blocks_;
};

}  // namespace twcore
