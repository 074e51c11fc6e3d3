#pragma once

#include <span>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// Room for a fixed number of objects, on huge pages. Its user builds and destroys them, so that
// several threads can each take a slice.
template <class T>
class MappedArray {
 public:
  explicit MappedArray(std::size_t count)
      : count_(count), memory_(count == 0 ? Mapping() : Mapping(BytesFor(count))) {}
  MappedArray(MappedArray&&) = delete;

  // NOLINTBEGIN(readability-identifier-naming): the names that ranges need
  T* begin() const { return reinterpret_cast<T*>(memory_.Data()); }
  T* end() const { return begin() + count_; }
  std::size_t size() const { return count_; }
  // NOLINTEND(readability-identifier-naming)
  T& operator[](std::uint32_t id) const { return begin()[id]; }

  std::span<T> Slice(std::size_t slice, std::size_t slices) const {
    return {begin() + count_ * slice / slices, begin() + count_ * (slice + 1) / slices};
  }

 private:
  // Faulting in one huge page is quicker than faulting in a quarter of its size as small pages.
  static std::size_t BytesFor(std::size_t count) {
    const std::size_t bytes = count * sizeof(T) + 1;
    return bytes < kHugePageBytes / 4 ? bytes : RoundUp(bytes, kHugePageBytes);
  }

  std::size_t count_;
  Mapping memory_;
};

}  // namespace twcore
