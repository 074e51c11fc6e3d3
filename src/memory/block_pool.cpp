#include "memory/block_pool.hpp"

#include <malloc.h>

#include <algorithm>
#include <new>

#include <twcore/core/heap_scope.hpp>

#include "platform/memory/mapping_cache.hpp"

namespace twcore {
namespace {

// Moves 256 KiB of blocks between a pool and the central free lists. Does nothing if another worker
// holds their lock.
void Transfer(CentralFreeLists& central, unsigned block_class, BlockStack& from, BlockStack& to) {
  const std::unique_lock lock(central.mutex, std::try_to_lock);
  if (!lock) return;
  for (std::uint32_t count = 4096 >> block_class; count > 0 && !from.empty(); --count) {
    to.push_back(from.pop_back());
  }
}

Mapping SlabOf(std::size_t bytes) {
  Mapping spare = MappingCache::Take(MappingCache::kSlab, bytes);
  return spare.Data() != nullptr ? std::move(spare) : Mapping(bytes);
}

}  // namespace

BlockPool::~BlockPool() {
  if (slabs_.size() == 1 && slab_bytes_ < kHugePageBytes) {
    MappingCache::Offer(MappingCache::kSlab, slabs_[0]);
  }
}

void* BlockPool::AllocateUnpooled(std::size_t bytes) {
  void* block = SystemAllocate(bytes, kCacheLine);
  if (block == nullptr) throw std::bad_alloc();
  Charge(static_cast<std::int64_t>(malloc_usable_size(block)));
  return block;
}

void BlockPool::FreeUnpooled(void* block) {
  Charge(-static_cast<std::int64_t>(malloc_usable_size(block)));
  SystemFree(block);
}

void BlockPool::Charge(std::int64_t bytes) {
  // Larger lumps touch the shared account less often, but leave it further out of date.
  constexpr std::int64_t kLump = 128 << 10;
  uncharged_ += bytes;
  if (std::abs(uncharged_) < kLump || central_.account == nullptr) return;
  central_.account->Charge(MemoryAccount::kBlocks, std::exchange(uncharged_, 0));
}

void BlockPool::Refill(unsigned block_class) {
  FreeList& list = lists_[block_class];
  BlockStack& spare = spare_[block_class];
  if (spare.empty()) Transfer(central_, block_class, central_.spare[block_class], spare);
  while (list.size < kListBlocks / 4 && !spare.empty()) list.Put(spare.pop_back());
  if (list.size >= kAhead) return;

  const std::size_t block_bytes = kCacheLine << block_class;
  const std::size_t bytes = std::max(4 * kPageBytes, kAhead * block_bytes);
  std::byte* const start = Carve(bytes);
  // A block in use also has an entry in an index or a history, with room to grow.
  Charge(static_cast<std::int64_t>(bytes + bytes / block_bytes * 24));
  for (std::size_t at = bytes; at != 0; at -= block_bytes) list.Put(start + at - block_bytes);
}

std::byte* BlockPool::Carve(std::size_t bytes) {
  if (slab_used_ + bytes > slab_bytes_) {
    // The first slab is smaller than a huge page, so that a small run stays small.
    const std::size_t size = slabs_.empty()
                                 ? kHugePageBytes / 2
                                 : kHugePageBytes * std::min<std::size_t>(slabs_.size(), 16);
    const HeapScope heap;
    slabs_.push_back(central_.holds_code ? Mapping::ForCode(CentralFreeLists::kCodeOffset)
                                         : SlabOf(size));
    slab_bytes_ = central_.holds_code ? CentralFreeLists::kCodeOffset : size;
    slab_used_ = 0;
  }
  NoteFresh(slabs_.back().Data() + slab_used_, bytes);
  return slabs_.back().Data() + std::exchange(slab_used_, slab_used_ + bytes);
}

void BlockPool::Spill(unsigned block_class) {
  FreeList& list = lists_[block_class];
  BlockStack& spare = spare_[block_class];
  list.size = kListBlocks / 2;
  spare.append(list.blocks.data(), list.size);
  std::copy_n(&list.blocks[list.size], list.size, list.blocks.begin());
  if (spare.size() > 16384U >> block_class) {
    Transfer(central_, block_class, spare, central_.spare[block_class]);
  }
}

}  // namespace twcore
