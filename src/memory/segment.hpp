#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// A stretch of address space that holds LP memory and nothing else. A table for the whole process
// leads from any address to its segment, which is how `free` tells LP memory from the heap's.
class Segment {
 public:
  static constexpr unsigned kGranuleBits = 25;
  static constexpr std::size_t kGranule = std::size_t{1} << kGranuleBits;

  // Huge pages are faster, but tracking single pages has to split them.
  // kReusable is kSmallPagesFirst for pages that are never tracked, which a MappingCache may keep.
  enum PageSize { kHugePages, kSmallPagesFirst, kReusable, kSmallPages };

  // Throws std::bad_alloc.
  Segment(std::size_t bytes, std::size_t alignment, PageSize page_size);
  ~Segment();
  Segment(Segment&&) = delete;

  // Null for any other memory. Relaxed: a thread that has the address has seen its segment made.
  static Segment* Of(const void* address) {
    const std::uintptr_t granule = AddressOf(address) >> kGranuleBits;
    if (granule >= kGranules) return nullptr;
    return std::atomic_ref(table_[granule]).load(std::memory_order_relaxed);
  }

  std::byte* Begin() const { return memory_.Data(); }
  std::byte* End() const { return memory_.Data() + memory_.Size(); }

  void NoteUsedUpTo(const std::byte* end) { used_ = static_cast<std::size_t>(end - Begin()); }

  struct Page {
    std::uint32_t area_tag = 0;  // 1 + the index of the page's area; 0 if LPs share the page
    void* watcher = nullptr;     // what has write-protected the page
  };

  Page& PageAt(const void* address) const {
    const auto page = static_cast<std::size_t>(static_cast<const std::byte*>(address) - Begin());
    return reinterpret_cast<Page*>(pages_.Data())[page / kPageBytes];
  }

 private:
  static constexpr std::size_t kGranules = std::size_t{1} << (48 - kGranuleBits);

  void Register(Segment* value);

  // 64 MiB of address space, of which a page or two are ever touched. Clang cannot construct so
  // many std::atomic at compile time.
  static Segment* table_[kGranules];  // NOLINT(modernize-avoid-c-arrays)

  Mapping memory_;
  Mapping pages_;
  bool is_reusable_;
  std::size_t used_ = 0;
};

}  // namespace twcore
