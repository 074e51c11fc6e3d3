#include "events/global_view.hpp"

#include <bit>

namespace twcore {
namespace {

// More groups balance load more finely, but enlarge the table that maps groups to workers.
constexpr LpId kGroupsPerWorker = 64;

unsigned BitsOfGroup(LpId lps, unsigned workers) {
  const LpId size = std::max<LpId>(lps / (workers * kGroupsPerWorker), 1);
  return static_cast<unsigned>(std::bit_width(size)) - 1;
}

}  // namespace

GlobalView::GlobalView(LpId lps, unsigned workers)
    : lps_(static_cast<std::uint32_t>(lps)),
      group_bits_(BitsOfGroup(lps, workers)),
      holders_(GroupOf(LocalLp{std::max(lps_, 1U) - 1}) + 1),
      channels_(workers) {
  for (GroupId group = 0; group < Groups(); ++group) {
    SetHolder(group, static_cast<unsigned>(std::uint64_t{group} * workers / Groups()));
  }
}

}  // namespace twcore
