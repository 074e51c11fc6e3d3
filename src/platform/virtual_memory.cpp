#include "platform/virtual_memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <new>

namespace twcore {

Mapping::Mapping(std::size_t bytes, std::size_t alignment)
    : size_(RoundUp(bytes, SystemPageBytes())) {
  alignment = std::max(alignment, SystemPageBytes());
  void* mapped =
      mmap(nullptr, size_ + alignment, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::byte*>(mapped);
  data_ = AlignUp(start, alignment);
  const auto head = static_cast<std::size_t>(data_ - start);
  if (head != 0) munmap(start, head);
  munmap(data_ + size_, alignment - head);
  madvise(data_, size_, MADV_HUGEPAGE);  // a hint: small pages work too
}

Mapping::~Mapping() {
  if (data_ != nullptr) munmap(data_, size_);
}

}  // namespace twcore
