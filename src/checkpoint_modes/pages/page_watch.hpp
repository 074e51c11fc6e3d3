#pragma once

#include "checkpoint_modes/pages/page_tracker.hpp"
#include "memory/arena.hpp"

namespace twcore {

// The dirty pages of one LP, from checkpoint to checkpoint.
class PageWatch {
 public:
  PageWatch(const Arena& arena, PageTracker& tracker, const PageCosts& costs)
      : arena_(arena), tracker_(tracker), costs_(costs) {}
  ~PageWatch();
  PageWatch(PageWatch&&) = delete;

  // Ends an interval and starts the next, with pages merged into partitions if `buddy` is set.
  // False, with nothing tracked, if the kernel's limits forbid it.
  bool Harvest(bool buddy);

  // Calls visit(start, bytes) for all that may have been written in the interval that has ended.
  // Memory on pages that LPs share cannot be tracked, and always counts.
  template <class Visit>
  void ForEachDirtyRange(Visit&& visit) const {
    arena_.ForEachArea(0, [&](std::byte* start, std::size_t bytes, bool has_own_pages) {
      if (!has_own_pages) visit(start, bytes);
    });
    for (const std::span<std::byte> edge : edges_) visit(edge.data(), edge.size());
    for (const auto& extent : extents_) {
      ForEachRun(
          extent->pages, [&](std::size_t page) { return extent->dirty[page] != 0; },
          [&](std::size_t first, std::size_t count) {
            visit(extent->Page(first), count * SystemPageBytes());
          });
    }
  }

  // Stops tracking until the next Harvest.
  void Release();

 private:
  void AddNewAreas();
  void Learn(bool observed);

  const Arena& arena_;
  PageTracker& tracker_;
  PageCosts costs_;
  std::vector<std::unique_ptr<Extent>> extents_;
  // Where the system's pages are larger than the allocator's, the ends of the LP's stretches of
  // memory may lie on pages that it shares.
  std::vector<std::span<std::byte>> edges_;
  std::uint32_t areas_ = 0;
  std::uint32_t age_ = 0;  // intervals into the cycle of learning and using partitions
};

}  // namespace twcore
