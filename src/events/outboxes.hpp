#pragma once

#include <span>
#include <utility>
#include <vector>

#include "events/channel.hpp"

namespace twcore {

// One worker's unrouted events that are not yet in the receivers' lanes. Events gather here to
// cross in batches, and stay for as long as their lane is full.
//
// Invariant, for GVT: an event counts in every TakeFloor until its receiver is sure to drain it in
// the next round. That takes one call after it is in a private lane. In a shared lane it takes two,
// since it may lie behind a slot that another sender fills only before its own next report.
class Outboxes {
 public:
  // `channels` has one for each worker. They must be open by the first Add.
  Outboxes(unsigned sender, std::span<Channel> channels, BlockPool& pool)
      : sender_(sender),
        shares_lanes_(Channel::SharesLanes(static_cast<unsigned>(channels.size()))),
        channels_(channels),
        pool_(pool),
        boxes_(channels.size()) {}

  void Add(Event* event, unsigned worker) {
    Box& box = boxes_[worker];
    if (box.events.empty()) Start(worker);
    if (!shares_lanes_) box.lane->Prepare(box.events.size());
    box.events.push_back(event);
    waiting_.LowerTo(event->key);
  }

  bool Empty() const { return filled_.empty(); }

  // Puts what it can in the lanes, and returns how many events that was.
  std::size_t Flush();

  // A lower bound on the events that may be in transit, for a GVT report. Call it after Flush.
  EventKey TakeFloor() {
    const EventKey earlier = std::exchange(sent_before_, shares_lanes_ ? sent_ : kLastKey);
    return std::min(earlier, std::exchange(sent_, kLastKey));
  }

 private:
  struct alignas(kCacheLine) Box {
    Lane* lane = nullptr;
    Lane::Reservation room;  // kept if filling it throws, so that the lane is not left blocked
    SmallVector<Event*, 1> events;
  };

  void Start(unsigned worker) {
    Box& box = boxes_[worker];
    if (box.lane == nullptr) box.lane = &channels_[worker].LaneOf(sender_);
    filled_.push_back(&box);
  }

  std::size_t Fill(Box& box);

  unsigned sender_;
  bool shares_lanes_;
  std::span<Channel> channels_;
  BlockPool& pool_;
  std::vector<Box> boxes_;
  std::vector<Box*> filled_;
  EventKey waiting_ = kLastKey;      // the earliest event in the boxes
  EventKey sent_ = kLastKey;         // the earliest at any Flush since the last TakeFloor
  EventKey sent_before_ = kLastKey;  // with shared lanes, `sent_` at the last TakeFloor
};

}  // namespace twcore
