#include "memory/block_pool.hpp"

#include <algorithm>
#include <new>

#include <twcore/heap_scope.hpp>

namespace twcore {
namespace {

void Move(BlockStack& from, BlockStack& to, std::uint32_t count) {
  for (; count > 0 && !from.empty(); --count) to.push_back(from.pop_back());
}

}  // namespace

void* BlockPool::AllocateUnpooled(std::size_t bytes) {
  void* block = SystemAllocate(bytes, kCacheLine);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void BlockPool::Refill(unsigned block_class) {
  BlockStack& stack = free_[block_class];
  if (const std::unique_lock lock(depot_.mutex, std::try_to_lock); lock) {
    Move(depot_.spare[block_class], stack, Transfer(block_class));
  }
  if (!stack.empty()) return;

  constexpr std::size_t kCarved = 4 * kPageBytes;
  if (slabs_.empty() || slab_used_ == slabs_.back().Size()) {
    // The first slab is smaller than a huge page, so that a small run stays small.
    const std::size_t bytes =
        slabs_.empty() ? 16 * kCarved : kHugePageBytes * std::min<std::size_t>(slabs_.size(), 16);
    const HeapScope heap;
    slabs_.emplace_back(bytes);
    slab_used_ = 0;
  }
  std::byte* const start = slabs_.back().Data() + slab_used_;
  slab_used_ += kCarved;
  const std::size_t block_bytes = kCacheLine << block_class;
  for (std::size_t end = kCarved; end > 0; end -= block_bytes) {
    stack.push_back(start + end - block_bytes);
  }
}

void BlockPool::Spill(unsigned block_class) {
  if (const std::unique_lock lock(depot_.mutex, std::try_to_lock); lock) {
    Move(free_[block_class], depot_.spare[block_class], Transfer(block_class));
  }
}

}  // namespace twcore
