#pragma once

#include <vector>

#include "engine/process_table.hpp"
#include "events/global_view.hpp"
#include "schedule/pipe.hpp"

namespace twcore {

// Takes one worker's events to their LPs: straight into the local index of an LP that it holds,
// else in batches to the holder's channel.
class Router {
 public:
  Router(unsigned worker, unsigned workers, GlobalView& view, ProcessTable& processes, Pipe& pipe,
         Workbench& bench)
      : view_(view),
        channel_(view.ChannelOf(worker)),
        processes_(processes),
        pipe_(pipe),
        bench_(bench),
        outboxes_(workers) {}

  // Empties the bench's outgoing list, to which the rollbacks that this causes add.
  void RouteOutgoing();

  void Prefetch() const { channel_.Prefetch(); }

  // Routes what has arrived, then pushes the batches. True if there were any to push.
  bool Exchange();

  // The earliest time sent to other workers since the last call.
  Time TakeSent() { return std::exchange(sent_, kNever); }

 private:
  void Route(Event* event);

  GlobalView& view_;
  Channel& channel_;
  ProcessTable& processes_;
  Pipe& pipe_;
  Workbench& bench_;
  std::vector<Outbox> outboxes_;
  std::vector<unsigned> filled_;
  Time sent_ = kNever;
};

}  // namespace twcore
