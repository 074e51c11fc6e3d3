#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "memory/checked_heap.hpp"
#include "memory/memory_account.hpp"
#include "memory/segment.hpp"

namespace twcore {

// One worker's supply of memory for LP areas. The memory lasts until the source is destroyed.
// TakePages and TakeShared throw std::bad_alloc.
class AreaSource {
 public:
  explicit AreaSource(MemoryAccount* account = nullptr) : account_(account) {}

  void UseSmallPages() { page_size_ = Segment::kSmallPages; }

  // The first huge page's worth comes in small pages, so that a small run uses little memory.
  void StartOnSmallPages() {
    if (page_size_ == Segment::kHugePages) page_size_ = Segment::kSmallPagesFirst;
  }

  // The same, for an engine that tracks no pages.
  void StartOnReusablePages() { page_size_ = Segment::kReusable; }

  void UseNode(unsigned node) { node_ = node; }

  // With one of these, LPs take their blocks from it, and have no areas.
  void UseCheckedHeap() { checked_ = std::make_unique<CheckedHeap>(account_); }
  CheckedHeap* Checked() const { return checked_.get(); }

  // Whole pages, for one LP alone.
  std::byte* TakePages(std::size_t bytes, std::size_t alignment);

  // Part of a page that small LPs share.
  std::byte* TakeShared(std::size_t bytes, std::size_t alignment);

 private:
  struct Range {
    std::byte* next = nullptr;
    std::byte* end = nullptr;

    std::byte* Take(std::size_t bytes, std::size_t alignment);  // null if it does not fit
  };

  std::byte* TakeSegment(std::size_t bytes, std::size_t alignment);

  MemoryAccount* account_;
  std::unique_ptr<CheckedHeap> checked_;
  std::vector<std::unique_ptr<Segment>> segments_;
  Segment::PageSize page_size_ = Segment::kHugePages;
  std::optional<unsigned> node_;
  Range pages_;
  Range shared_;
};

}  // namespace twcore
