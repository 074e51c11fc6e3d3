#include "memory/checked_heap.hpp"

#include <algorithm>
#include <mutex>

#include "memory/routing.hpp"

namespace twcore {
namespace {

std::mutex checked_heaps_mutex;

}  // namespace

CheckedHeap::CheckedHeap(MemoryAccount* account) : account_(account) {
  const std::scoped_lock lock(checked_heaps_mutex);
  next_ = first_.exchange(this);
}

CheckedHeap::~CheckedHeap() {
  const std::scoped_lock lock(checked_heaps_mutex);
  std::atomic<CheckedHeap*>* link = &first_;
  while (*link != this) link = &link->load()->next_;
  *link = next_.load();
  for (const auto& [start, entry] : blocks_) {
    if (!entry.keeper) SystemFree(start);
  }
}

void* CheckedHeap::Allocate(std::size_t size, std::size_t alignment, const Arena& owner) {
  // AddressSanitizer would end the process for an absurd request.
  if (size >= Arena::kMaxBytes || alignment >= Arena::kMaxBytes) return nullptr;
  if (account_ != nullptr && account_->Refuses(size)) return nullptr;
  void* start = SystemAllocate(size, alignment);
  if (start == nullptr) return nullptr;
  try {
    const std::scoped_lock lock(checked_heaps_mutex);
    blocks_[start] = {{&owner, size}};
  } catch (const std::bad_alloc&) {
    SystemFree(start);
    return nullptr;
  }
  Charge(static_cast<std::int64_t>(size));
  return start;
}

bool CheckedHeap::Free(void* start, const Arena& owner) {
  {
    const std::scoped_lock lock(checked_heaps_mutex);
    const auto found = blocks_.find(start);
    if (found == blocks_.end() || found->second.owner != &owner) return false;
    Charge(-static_cast<std::int64_t>(found->second.bytes));
    if (found->second.keeper) start = nullptr;
    blocks_.erase(found);
  }
  SystemFree(start);
  return true;
}

// Only this heap's own thread changes its table, so it needs the lock only to do that. It must not
// hold the lock while it calls delete.
std::vector<CheckedHeap::Kept> CheckedHeap::Keep() {
  std::vector<Kept> kept;
  for (auto& [start, entry] : blocks_) {
    if (!entry.keeper) entry.keeper = {start, SystemFree, Allocator<char>()};
    const auto* bytes = static_cast<const std::byte*>(start);
    kept.push_back({entry.keeper, entry, {bytes, bytes + entry.bytes}});
  }
  return kept;
}

void CheckedHeap::Restore(const std::vector<Kept>& kept) {
  const std::scoped_lock lock(checked_heaps_mutex);
  for (const auto& [start, entry] : blocks_) {
    Charge(-static_cast<std::int64_t>(entry.bytes));
    if (!entry.keeper) SystemFree(start);
  }
  blocks_.clear();
  for (const auto& [start, block, bytes] : kept) {
    std::ranges::copy(bytes, static_cast<std::byte*>(start.get()));
    blocks_[start.get()] = {block, start};
    Charge(static_cast<std::int64_t>(block.bytes));
  }
}

std::optional<CheckedHeap::Block> CheckedHeap::Search(const void* start) {
  const DeepInterruptGuard guard;
  const std::scoped_lock lock(checked_heaps_mutex);
  for (const CheckedHeap* heap = first_; heap != nullptr; heap = heap->next_) {
    const auto found = heap->blocks_.find(const_cast<void*>(start));
    if (found != heap->blocks_.end()) return found->second;
  }
  return std::nullopt;
}

void CheckedHeap::Charge(std::int64_t bytes) {
  live_bytes_ += bytes;
  if (account_ != nullptr) account_->Charge(MemoryAccount::kStates, bytes);
}

}  // namespace twcore
