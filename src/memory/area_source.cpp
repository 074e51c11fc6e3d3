#include "memory/area_source.hpp"

#include <twcore/core/heap_scope.hpp>

#include "platform/memory/numa.hpp"

namespace twcore {

std::byte* AreaSource::Range::Take(std::size_t bytes, std::size_t alignment) {
  const std::size_t padding = RoundUp(AddressOf(next), alignment) - AddressOf(next);
  if (padding + bytes > static_cast<std::size_t>(end - next)) return nullptr;
  next += padding + bytes;
  return next - bytes;
}

std::byte* AreaSource::TakePages(std::size_t bytes, std::size_t alignment) {
  if (account_ != nullptr && account_->Refuses(bytes)) throw std::bad_alloc();
  std::byte* pages = pages_.Take(bytes, alignment);
  if (pages == nullptr) pages = TakeSegment(bytes, alignment);
  if (account_ != nullptr) {
    account_->Charge(MemoryAccount::kStates, static_cast<std::int64_t>(bytes));
  }
  Segment::Of(pages)->NoteUsedUpTo(pages + bytes);
  NoteFresh(pages, bytes);
  return pages;
}

std::byte* AreaSource::TakeSegment(std::size_t bytes, std::size_t alignment) {
  const HeapScope heap;
  const Segment& segment =
      *segments_.emplace_back(std::make_unique<Segment>(bytes, alignment, page_size_));
  if (page_size_ != Segment::kSmallPages) page_size_ = Segment::kHugePages;
  if (node_) {
    PreferNode(segment.Begin(), static_cast<std::size_t>(segment.End() - segment.Begin()), *node_);
  }
  const Range rest{segment.Begin() + bytes, segment.End()};
  if (rest.end - rest.next > pages_.end - pages_.next) pages_ = rest;
  return segment.Begin();
}

std::byte* AreaSource::TakeShared(std::size_t bytes, std::size_t alignment) {
  // A larger refill is needed less often, but leaves more memory unused.
  constexpr std::size_t kRefill = 16 * kPageBytes;
  if (std::byte* part = shared_.Take(bytes, alignment)) return part;
  std::byte* pages = TakePages(kRefill, kPageBytes);
  shared_ = {pages, pages + kRefill};
  return shared_.Take(bytes, alignment);
}

}  // namespace twcore
