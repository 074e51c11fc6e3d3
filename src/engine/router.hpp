#pragma once

#include <vector>

#include "engine/commons.hpp"
#include "schedule/sweep.hpp"

namespace twcore {

// Takes one worker's events to their LPs: straight into its own sweep or pending set if it holds
// the LP, else to the holder's channel. Those for other ranks go by way of worker 0.
class Router {
 public:
  Router(unsigned worker, Commons& commons, Pipe& pipe, Sweep& sweep, std::optional<Halt>& halt,
         Workbench& bench);

  // Empties the bench's outgoing list, to which the rollbacks that this causes add.
  void RouteOutgoing();

  void Prefetch() const { channel_.Prefetch(); }

  // Routes what has arrived, then flushes the outboxes. True if they held anything.
  bool Exchange();

  // After Exchange: the earliest event sent to other workers since the last call, or still waiting
  // for room in a lane, or on its way to other ranks.
  EventKey TakeSent() {
    return std::min(std::exchange(sent_, kLastKey),
                    courier_ == nullptr ? kLastKey : courier_->Floor());
  }

 private:
  static constexpr std::uint32_t kRoutedTogether = 64;

  void PassOn(Event* event);
  void Deliver(Event* event, std::uint32_t lp);
  void Post(Event* event, unsigned worker);
  bool Flush(unsigned holder);

  const Partition& partition_;
  Courier* courier_;  // worker 0's, if there are other ranks
  GlobalView& view_;
  Channel& channel_;
  ProcessTable& processes_;
  Pipe& pipe_;
  Sweep& sweep_;
  std::optional<Halt>& halt_;
  Workbench& bench_;
  std::vector<Outbox> outboxes_;
  std::vector<unsigned> filled_;
  EventKey sent_ = kLastKey;
};

}  // namespace twcore
