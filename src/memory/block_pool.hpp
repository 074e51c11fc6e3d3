#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include "platform/small_vector.hpp"
#include "platform/virtual_memory.hpp"

namespace twcore {

// Blocks of 64 << class bytes. Larger ones come from the process heap.
inline constexpr unsigned kPooledClasses = 7;
inline constexpr unsigned kUnpooled = kPooledClasses;

constexpr unsigned BlockClassOf(std::size_t bytes) {
  return std::min(static_cast<unsigned>(std::bit_width((bytes - 1) / kCacheLine)), kUnpooled);
}

using BlockStack = SmallVector<void*, 1>;

// Where the pools of one simulation leave the blocks they have too many of, so that a worker that
// only receives does not hoard what a worker that only sends needs. Visited once per thousands.
struct BlockDepot {
  std::mutex mutex;
  std::array<BlockStack, kPooledClasses> spare;
};

// One worker's cache-line-aligned buffers for events and checkpoints. A block may be freed to any
// pool of the same depot, so these pools must all outlive every block.
class BlockPool {
 public:
  explicit BlockPool(BlockDepot& depot) : depot_(depot) {}

  // Throws std::bad_alloc.
  void* Allocate(std::size_t bytes) {
    const unsigned block_class = BlockClassOf(bytes);
    if (block_class == kUnpooled) [[unlikely]] {
      return AllocateUnpooled(bytes);
    }
    BlockStack& stack = free_[block_class];
    if (stack.empty()) [[unlikely]] {
      Refill(block_class);
    }
    return stack.pop_back();
  }

  // The block itself is not touched, so freeing a cold one costs no cache miss.
  void Free(void* block, unsigned block_class) {
    if (block_class == kUnpooled) [[unlikely]] {
      SystemFree(block);
      return;
    }
    BlockStack& stack = free_[block_class];
    stack.push_back(block);
    if (stack.size() > 4 * Transfer(block_class)) [[unlikely]] {
      Spill(block_class);
    }
  }

 private:
  // How many blocks move to or from the depot at a time: 256 KiB of them.
  static constexpr std::uint32_t Transfer(unsigned block_class) { return 4096 >> block_class; }

  static void* AllocateUnpooled(std::size_t bytes);
  void Refill(unsigned block_class);
  void Spill(unsigned block_class);

  std::array<BlockStack, kPooledClasses> free_;
  BlockDepot& depot_;
  std::vector<Mapping> slabs_;
  std::size_t slab_used_ = 0;
};

}  // namespace twcore
