#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include "memory/memory_account.hpp"
#include "platform/memory/small_vector.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// Blocks of 64 << class bytes. Larger ones come from the process heap.
inline constexpr unsigned kPooledClasses = 7;
inline constexpr unsigned kUnpooled = kPooledClasses;

constexpr unsigned BlockClassOf(std::size_t bytes) {
  return std::min(static_cast<unsigned>(std::bit_width((bytes - 1) / kCacheLine)), kUnpooled);
}

using BlockStack = SmallVector<void*, 1>;

// Where the pools of one simulation leave the blocks they have too many of, so that a worker that
// only receives does not hoard what a worker that only sends needs. A pool comes here only once in
// thousands of allocations.
struct CentralFreeLists {
  // If set, the pools' blocks can be executed at their address plus kCodeOffset.
  static constexpr std::size_t kCodeOffset = std::size_t{8} << 20;
  bool holds_code = false;
  MemoryAccount* account = nullptr;

  std::mutex mutex{};
  std::array<BlockStack, kPooledClasses> spare{};
};

// One worker's cache-line-aligned buffers for events and checkpoints. A block may be freed to any
// pool with the same central free lists, so these pools must all outlive every block.
class BlockPool {
 public:
  explicit BlockPool(CentralFreeLists& central) : central_(central) {}
  ~BlockPool();

  // Throws std::bad_alloc.
  void* Allocate(std::size_t bytes) {
    const unsigned block_class = bytes <= kCacheLine ? 0 : BlockClassOf(bytes);
    if (block_class == kUnpooled) [[unlikely]] {
      return AllocateUnpooled(bytes);
    }
    FreeList& list = lists_[block_class];
    if (list.size < kAhead) [[unlikely]] {
      Refill(block_class);
    }
    if (block_class != 0) PrefetchForWrite(list.Ahead() + kCacheLine);
    return list.Take();
  }

  MemoryAccount* Account() const { return central_.account; }

  // A fast path that makes no function call. TakeBlock may be used only if HasBlock is true.
  bool HasBlock(unsigned block_class) const { return lists_[block_class].size >= kAhead; }
  void* TakeBlock(unsigned block_class) { return lists_[block_class].Take(); }

  // The block itself is not touched, so freeing a cold one costs no cache miss.
  [[gnu::always_inline]] void Free(void* block, unsigned block_class) {
    if (block_class == kUnpooled) [[unlikely]] {
      FreeUnpooled(block);
      return;
    }
    if (lists_[block_class].size == kListBlocks) [[unlikely]] {
      Spill(block_class);
    }
    lists_[block_class].Put(block);
  }

 private:
  // A longer free list spills and refills less often, but takes more cache.
  static constexpr std::uint32_t kListBlocks = 512;
  // How many allocations ahead a block is prefetched. A list is refilled when it has fewer.
  static constexpr std::uint32_t kAhead = 8;

  // A stack: an event's block is freed as soon as the event has run, so the last block freed is the
  // likeliest to be in cache. Blocks further down are prefetched.
  struct FreeList {
    std::uint32_t size = 0;
    std::array<void*, kListBlocks> blocks{};

    void Put(void* block) { blocks[size++] = block; }
    std::byte* Ahead() const { return static_cast<std::byte*>(blocks[size - kAhead]); }
    void* Take() {
      PrefetchForWrite(Ahead());
      return blocks[--size];
    }
  };

  void* AllocateUnpooled(std::size_t bytes);
  void FreeUnpooled(void* block);
  void Charge(std::int64_t bytes);
  void Refill(unsigned block_class);
  void Spill(unsigned block_class);
  std::byte* Carve(std::size_t bytes);

  std::array<FreeList, kPooledClasses> lists_;
  std::array<BlockStack, kPooledClasses> spare_;
  CentralFreeLists& central_;
  std::vector<Mapping> slabs_;
  std::size_t slab_used_ = 0;
  std::size_t slab_bytes_ = 0;
  std::int64_t uncharged_ = 0;
};

}  // namespace twcore
