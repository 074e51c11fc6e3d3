#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "events/lane.hpp"

namespace twcore {

// One worker's input channel: a few lanes, among which all the workers are divided as senders. Its
// memory and the time to poll it do not grow with their number. One thread at a time may receive.
//
// No order is promised. An anti-message that overtakes its event waits for it at the LP.
class alignas(kFalseSharingRange) Channel {
 public:
  // More lanes mean less contention among senders, but each takes 32 KiB and must be polled.
  static constexpr unsigned kMostLanes = 8;

  static bool SharesLanes(unsigned workers) { return workers > kMostLanes; }

  // The receiver calls this before anyone sends, so that the lanes lie on its NUMA node.
  void Open(unsigned workers) {
    lanes_ = std::vector<Lane>(std::min(workers, kMostLanes));
    ahead_ = std::max<std::uint32_t>(kLinesAhead / lanes_.size(), 8);
  }

  Lane& LaneOf(unsigned sender) { return lanes_[sender % kMostLanes]; }

  template <class Receive>
  void Drain(BlockPool& pool, Receive&& receive) {
    for (Lane& lane : lanes_) lane.Drain(pool, ahead_, receive);
  }

  bool HoldsAny(std::uint32_t receiver, Time time) const {
    return std::ranges::any_of(lanes_,
                               [&](const Lane& lane) { return lane.HoldsAny(receiver, time); });
  }

  void Prefetch() const {
    for (const Lane& lane : lanes_) lane.Prefetch(ahead_);
  }

 private:
  // Slots that the receiver prefetches, over all lanes.
  static constexpr std::uint32_t kLinesAhead = 32;

  std::vector<Lane> lanes_;
  std::uint32_t ahead_ = 0;
};

}  // namespace twcore
