#pragma once

#include <unistd.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

namespace twcore {

inline constexpr std::size_t kCacheLine = 64;
// Hardware prefetches lines in pairs, so what different threads write is kept this far apart.
inline constexpr std::size_t kFalseSharingRange = 128;
// The allocator's page, and the smallest that a system has. System calls need SystemPageBytes().
inline constexpr std::size_t kPageBytes = 4096;
inline constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;

// A multiple of kPageBytes: an aarch64 kernel may have pages of 4, 16 or 64 KiB.
inline std::size_t SystemPageBytes() {
#if defined(__x86_64__)
  return kPageBytes;
#else
  return static_cast<std::size_t>(getpagesize());
#endif
}

constexpr std::size_t RoundUp(std::size_t value, std::size_t power_of_two) {
  return (value + power_of_two - 1) & ~(power_of_two - 1);
}

inline std::uintptr_t AddressOf(const void* pointer) {
  return reinterpret_cast<std::uintptr_t>(pointer);
}

inline std::byte* AlignUp(std::byte* pointer, std::size_t alignment) {
  return pointer + (RoundUp(AddressOf(pointer), alignment) - AddressOf(pointer));
}

// The system's pages that lie wholly inside `range`. If there are none, this is empty at its end.
inline std::span<std::byte> SystemPagesIn(std::span<std::byte> range) {
  const std::size_t page = SystemPageBytes();
  const std::size_t head = RoundUp(AddressOf(range.data()), page) - AddressOf(range.data());
  if (head + page > range.size()) return range.last(0);
  return range.subspan(head, (range.size() - head) / page * page);
}

// Starts to bring a cache line in. The empty statement keeps GCC from deleting a function that does
// nothing else.
inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

template <void (*Visit)(const void*)>
inline void ForEachCacheLine(const void* start, std::size_t bytes) {
  const auto* end = static_cast<const std::byte*>(start) + bytes;
  for (const auto* at = end - bytes - AddressOf(start) % kCacheLine; at < end; at += kCacheLine) {
    Visit(at);
  }
}

inline void PrefetchRange(const void* start, std::size_t bytes) {
  ForEachCacheLine<PrefetchLine>(start, bytes);
}

// As PrefetchLine, for readable memory that is about to be used. A processor may drop prefetches
// that come in a long run, but not loads.
inline void FetchLine(const void* address) {
#if defined(__x86_64__)
  asm volatile("testb $0, (%0)" : : "r"(address) : "cc");
#else
  PrefetchLine(address);
#endif
}

inline void FetchRange(const void* start, std::size_t bytes) {
  ForEachCacheLine<FetchLine>(start, bytes);
}

// As PrefetchLine, but taking the line away from other cores.
inline void PrefetchForWrite(const void* address) {
#if defined(__x86_64__)
  asm volatile("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
  asm volatile("");
#endif
}

// Zeroed anonymous memory, backed when first touched. It asks for transparent huge pages.
class Mapping {
 public:
  Mapping() = default;
  // Throws std::bad_alloc.
  explicit Mapping(std::size_t bytes, std::size_t alignment = kHugePageBytes);
  ~Mapping();

  // `bytes` that can be written, followed by the same bytes again where they can be executed.
  // Throws std::bad_alloc, also if the system forbids such memory.
  static Mapping ForCode(std::size_t bytes);

  Mapping(Mapping&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
  Mapping& operator=(Mapping&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }

  std::byte* Data() const { return data_; }
  std::size_t Size() const { return size_; }

 private:
  std::byte* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace twcore
