#include "platform/virtual_memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <new>

namespace twcore {

Mapping::Mapping(std::size_t bytes, std::size_t alignment)
    : size_(RoundUp(bytes, static_cast<std::size_t>(getpagesize()))) {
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

Mapping Mapping::ForCode(std::size_t bytes) {
  Mapping mapping(2 * bytes);
  const int file = memfd_create("twcore-undo", MFD_CLOEXEC);
  if (file < 0) throw std::bad_alloc();
  const auto view = [&](std::byte* at, int protection) {
    return mmap(at, bytes, protection, MAP_SHARED | MAP_FIXED, file, 0) != MAP_FAILED;
  };
  const bool mapped = ftruncate(file, static_cast<off_t>(bytes)) == 0 &&
                      view(mapping.Data(), PROT_READ | PROT_WRITE) &&
                      view(mapping.Data() + bytes, PROT_READ | PROT_EXEC);
  close(file);
  if (!mapped) throw std::bad_alloc();
  return mapping;
}

Mapping::~Mapping() {
  if (data_ != nullptr) munmap(data_, size_);
}

}  // namespace twcore
