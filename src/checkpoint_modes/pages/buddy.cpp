#include "checkpoint_modes/pages/buddy.hpp"

#include <algorithm>
#include <bit>

namespace twcore {

BuddyTree::BuddyTree(std::size_t pages) : pages_(pages), leaves_(std::bit_ceil(pages)) {}

void BuddyTree::Observe(std::span<const std::uint8_t> dirty) {
  writes_.resize(2 * leaves_);
  std::vector<std::uint8_t> written(2 * leaves_);
  std::copy(dirty.begin(), dirty.end(), written.begin() + static_cast<std::ptrdiff_t>(leaves_));
  for (std::size_t node = 2 * leaves_ - 1; node > 0; --node) {
    writes_[node] += written[node];
    written[node / 2] |= written[node];
  }
  ++intervals_;
}

std::vector<std::uint8_t> BuddyTree::Partition(const PageCosts& costs) {
  std::vector<std::uint8_t> orders(pages_);
  if (intervals_ == 0) return orders;
  std::vector<float> best(2 * leaves_);
  // Children come before their parents, so a merge overwrites the merges below it.
  for (std::size_t node = 2 * leaves_ - 1; node > 0; --node) {
    const auto order = static_cast<std::uint8_t>(std::bit_width(leaves_) - std::bit_width(node));
    const std::size_t first = (node << order) - leaves_;
    if (first >= pages_) continue;
    const std::size_t pages = std::min(std::size_t{1} << order, pages_ - first);
    best[node] =
        costs.Of(pages, static_cast<float>(writes_[node]) / static_cast<float>(intervals_));
    if (order == 0) continue;
    const float apart = best[2 * node] + best[2 * node + 1];
    if (best[node] < apart) {
      std::fill_n(&orders[first], pages, order);
    } else {
      best[node] = apart;
    }
  }
  writes_ = {};
  intervals_ = 0;
  return orders;
}

}  // namespace twcore
