#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "checkpoint_modes/pages/buddy.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// Contiguous system pages of one LP. The vectors have an entry for each page.
struct Extent {
  Extent(std::byte* start, std::size_t count)
      : base(start), pages(count), dirty(count), opened(count), orders(count), tree(count) {}

  std::byte* Page(std::size_t index) const { return base + index * SystemPageBytes(); }
  std::size_t Bytes() const { return pages * SystemPageBytes(); }

  std::byte* base;
  std::size_t pages;
  // Whether writes to these pages are being tracked.
  bool armed = false;
  std::vector<std::uint8_t> dirty;   // the last Harvest's answer
  std::vector<std::uint8_t> opened;  // for the tracker: written since Harvest, or left unarmed
  std::size_t openings = 0;          // for the tracker: stretches unprotected since Harvest
  std::vector<std::uint8_t> orders;  // the log2 of the size of the page's partition
  BuddyTree tree;
};

using Extents = std::span<const std::unique_ptr<Extent>>;

// Calls visit(first, count) for each run of pages for which `wanted(page)` holds.
template <class Wanted, class Visit>
void ForEachRun(std::size_t pages, Wanted&& wanted, Visit&& visit) {
  for (std::size_t first = 0; first < pages; ++first) {
    std::size_t end = first;
    while (end < pages && wanted(end)) ++end;
    if (end > first) visit(first, end - first);
    first = end;
  }
}

// Finds out which pages were written. All workers share one, each with the extents of its own LPs.
class PageTracker {
 public:
  virtual ~PageTracker() = default;

  // Sets each extent's `dirty` to at least the pages written since it was armed, all if it was not,
  // and arms it. False if the kernel's limits forbid that; the caller must then Release them.
  virtual bool Harvest(Extents extents) = 0;

  // Stops tracking, so that writes cost nothing.
  virtual void Release(Extent& extent) = 0;

  virtual bool OpensPartitions() const = 0;

  // A thread needs one of these for as long as it writes to or harvests tracked pages.
  class Membership {
   public:
    virtual ~Membership() = default;
    virtual void Adopt() {}  // between getting LPs from another thread and writing to them
  };
  virtual std::unique_ptr<Membership> Join() { return std::make_unique<Membership>(); }

  // Times a few faults and copies, in ticks.
  PageCosts MeasureCosts();
};

// Each throws ConfigError if the kernel does not support that tracker.
std::unique_ptr<PageTracker> MakeMprotectTracker();
std::unique_ptr<PageTracker> MakeUffdTracker();
std::unique_ptr<PageTracker> MakeKmodTracker();

}  // namespace twcore
