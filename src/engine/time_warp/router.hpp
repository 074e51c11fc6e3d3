#pragma once

#include "cluster/rank_transport.hpp"
#include "events/global_view.hpp"
#include "events/outboxes.hpp"
#include "lp/rollback/event_processor.hpp"
#include "schedule/scheduler.hpp"

namespace twcore {

// Takes one worker's events and anti-messages to their LPs. If the worker holds the LP, they go to
// its own Scheduler, after the rollback that a straggler calls for. If not, they go to the holder's
// channel, or by way of worker 0 to another rank.
class Router {
 public:
  // Only worker 0 gets a `transport`, and only if there are other ranks.
  Router(unsigned worker, const Partition& partition, GlobalView& view, RankTransport* transport,
         LpTable& lps, EventProcessor& processor, Scheduler& scheduler, BlockPool& pool);

  // Whether this worker holds the LP, and does not have it on offer.
  bool MayRun(LocalLp lp) const { return view_.IsRunBy(view_.GroupOf(lp), worker_); }

  // Empties the processor's unrouted list, to which the rollbacks that this causes add.
  void RouteAll();

  void Prefetch() const { channel_.Prefetch(); }

  // Whether an event for `receiver` at or before `time` waits in the channel.
  bool HasArrived(std::uint32_t receiver, Time time) const {
    return channel_.HoldsAny(receiver, time);
  }

  // Routes what has arrived, then flushes the outboxes. True if they held anything.
  bool Exchange();

  // After Exchange: the earliest event that is on its way to other workers or ranks, and that they
  // may not report in this GVT round.
  EventKey TakeSent() {
    return std::min(outboxes_.TakeFloor(), transport_ == nullptr ? kLastKey : transport_->Floor());
  }

  // How many events it has put in lanes or taken out of them.
  std::uint64_t Crossings() const { return crossings_; }

 private:
  static constexpr std::uint32_t kRoutedTogether = 64;

  void SendAway(Event* event);
  void Deliver(Event* event, LocalLp lp);

  unsigned worker_;
  const Partition& partition_;
  GlobalView& view_;
  RankTransport* transport_;
  LpTable& lps_;
  EventProcessor& processor_;
  Scheduler& scheduler_;
  BlockPool& pool_;
  Channel& channel_;
  Outboxes outboxes_;
  std::uint64_t crossings_ = 0;
};

}  // namespace twcore
