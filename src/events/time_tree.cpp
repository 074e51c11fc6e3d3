#include "events/time_tree.hpp"

#include <bit>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#include "platform/virtual_memory.hpp"

namespace twcore {

Time LeastOf(const Time* times, std::size_t count) {
#if defined(__SSE2__)
  __m128d low = _mm_loadu_pd(times);
  __m128d high = _mm_loadu_pd(times + 2);
  for (std::size_t at = 4; at < count; at += 4) {
    low = _mm_min_pd(low, _mm_loadu_pd(times + at));
    high = _mm_min_pd(high, _mm_loadu_pd(times + at + 2));
  }
  low = _mm_min_pd(low, high);
  return std::min(low[0], low[1]);
#else
  return *std::min_element(times, times + count);
#endif
}

std::uint32_t MaskBelow(const Time* times, std::size_t count, Time limit) {
  std::uint32_t mask = 0;
#if defined(__SSE2__)
  const __m128d bound = _mm_set1_pd(limit);
  for (std::size_t at = 0; at < count; at += 4) {
    const __m128 low = _mm_castpd_ps(_mm_cmplt_pd(_mm_loadu_pd(times + at), bound));
    const __m128 high = _mm_castpd_ps(_mm_cmplt_pd(_mm_loadu_pd(times + at + 2), bound));
    mask |= static_cast<std::uint32_t>(_mm_movemask_ps(_mm_shuffle_ps(low, high, 0x88))) << at;
  }
#else
  for (std::size_t at = 0; at < count; ++at) mask |= std::uint32_t{times[at] < limit} << at;
#endif
  return mask;
}

TimeTree::TimeTree(std::size_t leaves) {
  for (std::size_t nodes = leaves;; nodes = RoundUp(nodes, kFanOut) / kFanOut) {
    const std::size_t padded = RoundUp(nodes, kFanOut);
    levels_.push_back({std::vector<Time>(padded, kNever), std::vector<std::uint8_t>(padded), {}});
    if (nodes == 1 && levels_.size() > 1) break;
  }
}

Time TimeTree::Least() {
  for (std::size_t height = 1; height < levels_.size(); ++height) {
    Level& level = levels_[height];
    for (const std::uint32_t node : level.stale) {
      level.times[node] = LeastOf(&levels_[height - 1].times[node * kFanOut], kFanOut);
      level.is_stale[node] = 0;
      if (height + 1 < levels_.size()) levels_[height + 1].MarkStale(node / kFanOut);
    }
    level.stale.clear();
  }
  return levels_.back().times[0];
}

void TimeTree::CollectUnder(std::size_t level, std::size_t node, Time limit,
                            std::vector<std::uint32_t>& leaves) const {
  const std::size_t first = node * kFanOut;
  for (std::uint32_t mask = MaskBelow(&levels_[level - 1].times[first], kFanOut, limit); mask != 0;
       mask &= mask - 1) {
    const std::size_t child = first + static_cast<std::size_t>(std::countr_zero(mask));
    if (level == 1) {
      leaves.push_back(static_cast<std::uint32_t>(child));
    } else {
      CollectUnder(level - 1, child, limit, leaves);
    }
  }
}

}  // namespace twcore
