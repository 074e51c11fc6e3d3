#include "events/partition.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <twcore/error.hpp>

namespace twcore {

Partition::Partition(LpId lps, unsigned rank, unsigned ranks, detail::RankMapping mapping)
    : lps_(lps), ranks_(ranks), mapping_(ranks == 1 ? nullptr : mapping) {
  if (mapping_ == nullptr) {
    const auto start_of = [&](LpId of) {
      return static_cast<std::uint32_t>((of * lps + ranks - 1) / ranks);
    };
    first_ = start_of(rank);
    count_ = block_ = start_of(rank + 1) - first_;
    return;
  }
  for (std::uint32_t id = 0; id < lps; ++id) {
    const unsigned owner = RankOf(id);
    if (owner >= ranks) {
      throw ConfigError(fmt::format("RankOf gives LP {} to rank {}, but the ranks are 0 to {}", id,
                                    static_cast<int>(owner), ranks - 1));
    }
    if (owner == rank) ids_.push_back(id);
  }
  count_ = static_cast<std::uint32_t>(ids_.size());
}

unsigned Partition::RankOf(LpId id) const {
  return static_cast<unsigned>(
      mapping_ == nullptr ? id * ranks_ / lps_
                          : static_cast<LpId>(mapping_(id, lps_, static_cast<int>(ranks_))));
}

std::uint32_t Partition::Search(std::uint32_t id) const {
  const auto found = std::ranges::lower_bound(ids_, id);
  return found != ids_.end() && *found == id ? static_cast<std::uint32_t>(found - ids_.begin())
                                             : kElsewhere;
}

}  // namespace twcore
