// Merges pages that tend to be written together into aligned partitions, by the cost tree of
// Montesano's thesis, 5.2. Node 1 is the root, node i has children 2i and 2i + 1, and the leaves
// are the pages, padded to a power of two.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace twcore {

struct PageCosts {
  float fault = 0;  // tracking one first write, the call that arms the page again included
  float copy = 0;   // logging one page
  float call = 0;   // harvesting one stretch of pages
  // True if a fault opens its whole partition. Otherwise a partition of several pages is not armed,
  // and is logged every time.
  bool opens_partitions = false;

  // The mean cost per interval of a partition that is written in the fraction `written` of all
  // intervals.
  float Of(std::size_t pages, float written) const {
    const float log = copy * static_cast<float>(pages);
    return opens_partitions || pages == 1 ? written * (fault + log) : log;
  }
};

// Counts the writes to one extent's pages, and finds the cheapest partitions for them.
class BuddyTree {
 public:
  explicit BuddyTree(std::size_t pages);

  // Counts one interval's first writes. `dirty` has a flag for each page.
  void Observe(std::span<const std::uint8_t> dirty);

  // For each page, the log2 of its partition's size, at the least cost. Forgets what it observed.
  std::vector<std::uint8_t> Partition(const PageCosts& costs);

 private:
  std::size_t pages_;
  std::size_t leaves_;
  std::vector<std::uint16_t> writes_;  // per node: the intervals in which it was written
  std::uint16_t intervals_ = 0;
};

}  // namespace twcore
