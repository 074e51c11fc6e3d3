#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <new>
#include <type_traits>
#include <utility>

#include "platform/memory/system_heap.hpp"

namespace twcore {

// A vector of plain values whose first N live inside it. It grows on the process heap even inside a
// handler, where a standard container would end up in the LP's memory and be rolled back.
// NOLINTBEGIN(readability-identifier-naming): the standard containers' names
template <class T, std::uint32_t N>
class SmallVector {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  SmallVector() { data_ = inline_.data(); }  // the inline elements stay untouched
  ~SmallVector() { reset(); }
  SmallVector(const SmallVector& other) : SmallVector() { append(other.begin(), other.size()); }
  SmallVector& operator=(const SmallVector&) = delete;

  T* begin() { return data_; }
  T* end() { return data_ + size_; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + size_; }
  T& operator[](std::size_t index) { return data_[index]; }
  const T& operator[](std::size_t index) const { return data_[index]; }
  T& back() { return data_[size_ - 1]; }
  const T& back() const { return data_[size_ - 1]; }
  std::uint32_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  bool full() const { return size_ == capacity_; }

  void push_back(T value) {
    if (size_ == capacity_) [[unlikely]] {
      Grow(std::size_t{size_} + 1);
    }
    data_[size_++] = value;
  }
  void push_back_in_place(T value) { data_[size_++] = value; }  // unless full
  void append(const T* values, std::size_t count) {
    reserve(size_ + count);
    std::copy_n(values, count, end());
    size_ += static_cast<std::uint32_t>(count);
  }
  // Adds `count` elements for the caller to write, and returns the first.
  T* extend(std::size_t count) {
    reserve(size_ + count);
    return data_ + std::exchange(size_, static_cast<std::uint32_t>(size_ + count));
  }
  T pop_back() { return data_[--size_]; }
  void drop_back(std::uint32_t count) { size_ -= count; }
  void clear() { size_ = 0; }

  // Also gives back the memory.
  void reset() {
    if (capacity_ != N) SystemFree(data_);
    data_ = inline_.data();
    size_ = 0;
    capacity_ = N;
  }

  void reserve(std::size_t count) {
    if (count > capacity_) Grow(count);
  }

  void resize(std::size_t count, T fill = T{}) {
    reserve(count);
    if (count > size_) std::fill(end(), data_ + count, fill);
    size_ = static_cast<std::uint32_t>(count);
  }

  void erase_front(std::uint32_t count) {
    if (count == 0) return;
    std::copy(data_ + count, end(), data_);
    size_ -= count;
  }

 private:
  static constexpr std::size_t kElement = sizeof(T);  // NOLINT(bugprone-sizeof-expression)

  [[gnu::noinline]] void Grow(std::size_t needed) {
    constexpr std::size_t kMost = std::numeric_limits<std::uint32_t>::max();
    if (needed > kMost) throw std::bad_alloc();  // so every size fits in 32 bits
    const std::size_t capacity =
        std::min(std::max({needed, std::size_t{capacity_} * 2, 64 / kElement}), kMost);
    const bool was_inline = capacity_ == N;
    void* grown = __real_realloc(was_inline ? nullptr : data_, capacity * kElement);
    if (grown == nullptr) throw std::bad_alloc();
    if (was_inline) std::memcpy(grown, data_, size_ * kElement);
    data_ = static_cast<T*>(grown);
    capacity_ = static_cast<std::uint32_t>(capacity);
  }

  T* data_;
  std::uint32_t size_ = 0;
  std::uint32_t capacity_ = N;
  std::array<T, N> inline_;
};
// NOLINTEND(readability-identifier-naming)

}  // namespace twcore
