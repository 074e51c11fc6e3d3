#include "platform/memory/virtual_memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

#include "platform/memory/mapping_cache.hpp"

namespace twcore {

Mapping::Mapping(std::size_t bytes, std::size_t alignment)
    : size_(RoundUp(std::max<std::size_t>(bytes, 1), SystemPageBytes())) {
  const bool fits_huge_page = size_ >= kHugePageBytes;
  if (alignment == kHugePageBytes && !fits_huge_page) alignment = 0;
  alignment = std::max(alignment, SystemPageBytes());
  if (Mapping spare = MappingCache::Take(MappingCache::kSmall, size_);
      spare.data_ != nullptr && AddressOf(spare.data_) % alignment == 0) {
    data_ = std::exchange(spare.data_, nullptr);
    return;
  }
  const std::size_t slack = alignment - SystemPageBytes();
  void* mapped =
      mmap(nullptr, size_ + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::byte*>(mapped);
  data_ = AlignUp(start, alignment);
  const auto head = static_cast<std::size_t>(data_ - start);
  if (head != 0) munmap(start, head);
  if (head != slack) munmap(data_ + size_, slack - head);
  if (fits_huge_page) madvise(data_, size_, MADV_HUGEPAGE);  // a hint: small pages work too
}

Mapping::~Mapping() {
  if (data_ != nullptr) MappingCache::Offer(MappingCache::kSmall, *this, size_);
  if (data_ != nullptr) munmap(data_, size_);
}

}  // namespace twcore
