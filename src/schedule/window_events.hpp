#pragma once

#include <cstdint>

#include "events/event_heap.hpp"
#include "events/partition.hpp"
#include "events/pending_set.hpp"
#include "lp/rollback/logical_process.hpp"

namespace twcore {

// One worker's open window: the events in it, listed by LP, and the LPs that have some, in about
// the order of their first. It costs what it holds, however many LPs are idle.
//
// Invariant: while a window is open, the worker's pending events before End() are here, or in the
// inbox of the LP that is running. All others are in its PendingSet.
class WindowEvents {
 public:
  WindowEvents(LpTable& table, const Partition& partition, PendingSet& pending)
      : table_(table), partition_(partition), pending_(pending) {}

  // Takes the earliest pending events. False, with no window open, if the request leaves none.
  bool Open(const LadderQueue::Request& request);

  // Gives back what has not run.
  void Close();

  bool IsOpen() const { return !lps_.empty(); }
  const EventKey& End() const { return end_; }

  // While a window is open. Floor is at or before all that it holds. Front is the time that it has
  // roughly got to.
  const EventKey& Floor() const { return floor_; }
  Time Front() const;

  // All its LPs have run, or so many events have joined that its span is clearly too wide.
  bool IsSpent() const {
    return next_ == lps_.size() || nodes_.size() > 3 * taken_.events.size() + 64;
  }

  // For an event before End().
  void Add(Event* event, LocalLp lp) {
    std::uint32_t& list = table_[lp].due_list;
    lps_.push_back(lp);
    lps_.drop_back(list != 0 ? 1 : 0);  // too hard to predict for a branch
    nodes_.push_back({event, list});
    list = nodes_.size();
    floor_.LowerTo(event->key);
  }

  std::size_t LpsLeft() const { return lps_.size() - next_; }
  bool HasNext() const { return LpsLeft() != 0; }

  // Does one stage of prefetching for each of three LPs that come soon; see LogicalProcess.
  void Prefetch(bool whole_state) const {
    const auto ahead = [this](std::uint32_t steps) -> LogicalProcess& {
      return table_[lps_[std::min(next_ + steps * kAhead, lps_.size() - 1)]];
    };
    ahead(3).PrefetchHeader();
    LogicalProcess& soon = ahead(2);
    soon.PrefetchRoot(whole_state);
    PrefetchLine(nodes_[soon.due_list - 1].event);
    ahead(1).PrefetchTables(whole_state);
  }

  // Moves the next LP's events to `inbox`, and returns that LP.
  LocalLp TakeNext(EventHeap& inbox) {
    const LocalLp lp = lps_[next_++];
    TakeEvents(lp, [&](Event* event) { inbox.Push(event); });
    return lp;
  }

 private:
  // LPs between two stages of prefetching. Running this many takes about as long as a cache miss.
  static constexpr std::uint32_t kAhead = 5;

  struct Node {
    Event* event;
    std::uint32_t next;  // counted from 1, as LogicalProcess::due_list is
  };

  template <class Take>
  void TakeEvents(LocalLp lp, Take&& take) {
    for (std::uint32_t at = std::exchange(table_[lp].due_list, 0); at != 0;) {
      const Node node = nodes_[at - 1];
      take(node.event);
      at = node.next;
    }
  }

  LpTable& table_;
  const Partition& partition_;
  PendingSet& pending_;
  EventKey end_ = kFirstKey;
  EventKey floor_ = kLastKey;
  EventBatch taken_;
  SmallVector<Node, 1> nodes_;
  SmallVector<LocalLp, 1> lps_;
  std::uint32_t next_ = 0;
};

}  // namespace twcore
