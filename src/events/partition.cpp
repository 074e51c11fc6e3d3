#include "events/partition.hpp"

#include <fmt/format.h>

#include <twcore/core/error.hpp>

namespace twcore {

Partition::Partition(LpId lps, unsigned rank, unsigned ranks, detail::RankMapping mapping,
                     std::span<const std::uint32_t> order)
    : lps_(lps), ranks_(ranks) {
  if (ranks == 1) mapping = nullptr;
  if (mapping == nullptr && order.empty()) {
    const auto start_of = [&](LpId of) {
      return static_cast<std::uint32_t>((of * lps + ranks - 1) / ranks);
    };
    first_ = start_of(rank);
    count_ = block_ = start_of(rank + 1) - first_;
    return;
  }
  locals_.resize(lps, kElsewhere);
  owners_.resize(ranks == 1 ? 0 : lps);
  for (LpId at = 0; at < lps; ++at) {
    const auto id = order.empty() ? static_cast<std::uint32_t>(at) : order[at];
    const auto owner = mapping == nullptr
                           ? static_cast<unsigned>(at * ranks / lps)
                           : static_cast<unsigned>(mapping(id, lps, static_cast<int>(ranks)));
    if (owner >= ranks) {
      throw ConfigError(fmt::format("RankOf gives LP {} to rank {}, but the ranks are 0 to {}", id,
                                    static_cast<int>(owner), ranks - 1));
    }
    if (IsMapped()) owners_[id] = owner;
    if (owner != rank) continue;
    locals_[id] = LocalLp{count_++};
    ids_.push_back(id);
  }
  if (order.empty()) return;
  ordinals_.resize(count_);
  for (const LocalLp local : locals_) {
    if (local == kElsewhere) continue;
    ordinals_[IndexOf(local)] = static_cast<std::uint32_t>(by_ordinal_.size());
    by_ordinal_.push_back(local);
  }
}

unsigned Partition::RankOf(LpId id) const {
  return IsMapped() ? owners_[id] : static_cast<unsigned>(id * ranks_ / lps_);
}

}  // namespace twcore
