#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "events/channel.hpp"
#include "events/local_lp.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

using GroupId = std::uint32_t;

// The shared view of the event pool: which worker holds each group of neighbouring LPs, and with
// them their pending events, and the channel that leads there. No call waits.
//
// Invariant: a group always has one holder, whose channel receives its events. A worker that gets
// an event for a group it no longer holds passes it on.
class GlobalView {
 public:
  // Each worker starts with an equal range of groups.
  GlobalView(LpId lps, unsigned workers);

  GroupId Groups() const { return static_cast<GroupId>(holders_.size()); }
  unsigned GroupBits() const { return group_bits_; }
  GroupId GroupOf(LocalLp lp) const { return IndexOf(lp) >> group_bits_; }
  LocalLps LpsOf(GroupId first, GroupId end) const {
    return {std::min(first << group_bits_, lps_), std::min(end << group_bits_, lps_)};
  }

  // Relaxed: a stale answer only sends an event to a former holder, which forwards it.
  unsigned HolderOf(GroupId group) const { return Entry(group) & ~kOnOffer; }

  // Whether `worker` holds the group and has not offered it to other workers. Only that worker
  // makes this true or false, so its own answer is never stale.
  bool IsRunBy(GroupId group, unsigned worker) const { return Entry(group) == worker; }

  void SetHolder(GroupId group, unsigned worker) { SetEntry(group, worker); }
  void SetOnOffer(GroupId group, unsigned holder) { SetEntry(group, holder | kOnOffer); }

  // The first of the groups that `worker` starts with. They end where the next worker's begin.
  GroupId FirstGroupOf(unsigned worker) const {
    const std::uint64_t workers = channels_.size();
    return static_cast<GroupId>((std::uint64_t{worker} * Groups() + workers - 1) / workers);
  }
  LocalLps FirstLpsOf(unsigned worker) const {
    return LpsOf(FirstGroupOf(worker), FirstGroupOf(worker + 1));
  }

  std::span<Channel> Channels() { return channels_; }

 private:
  static constexpr unsigned kOnOffer = 1 << 15;

  unsigned Entry(GroupId group) const { return holders_[group].load(std::memory_order_relaxed); }
  void SetEntry(GroupId group, unsigned entry) {
    holders_[group].store(static_cast<std::uint16_t>(entry), std::memory_order_relaxed);
  }

  std::uint32_t lps_;
  unsigned group_bits_;
  std::vector<Atomic<std::uint16_t>> holders_;
  std::vector<Channel> channels_;
};

}  // namespace twcore
