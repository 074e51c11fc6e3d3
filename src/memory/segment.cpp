#include "memory/segment.hpp"

#include <sys/mman.h>

#include <algorithm>

#include "platform/memory/mapping_cache.hpp"

namespace twcore {

Segment* Segment::table_[kGranules];  // NOLINT(modernize-avoid-c-arrays)

Segment::Segment(std::size_t bytes, std::size_t alignment, PageSize page_size)
    : is_reusable_(page_size == kReusable && std::max(bytes, alignment) <= kGranule) {
  if (is_reusable_) memory_ = MappingCache::Take(MappingCache::kSegment, kGranule);
  if (memory_.Data() == nullptr) {
    memory_ = Mapping(RoundUp(bytes, kGranule), std::max(alignment, kGranule));
    const std::size_t small = page_size == kSmallPages ? memory_.Size() : kHugePageBytes;
    if (page_size != kHugePages) madvise(Begin(), small, MADV_NOHUGEPAGE);
  }
  pages_ = Mapping(memory_.Size() / kPageBytes * sizeof(Page));
  Register(this);
}

Segment::~Segment() {
  Register(nullptr);
  if (is_reusable_) MappingCache::Offer(MappingCache::kSegment, memory_, used_);
}

void Segment::Register(Segment* value) {
  for (const std::byte* at = Begin(); at != End(); at += kGranule) {
    std::atomic_ref(table_[AddressOf(at) >> kGranuleBits]).store(value, std::memory_order_relaxed);
  }
}

}  // namespace twcore
