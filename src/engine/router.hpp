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
         BlockPool& pool)
      : view_(view),
        channel_(view.ChannelOf(worker)),
        processes_(processes),
        pipe_(pipe),
        pool_(pool),
        outboxes_(workers) {}

  void Route(Event* event) {
    const std::uint32_t id = event->receiver;
    const GroupId group = view_.GroupOf(id);
    if (pipe_.Holds(group)) {
      processes_[id].Receive(event, pool_);
      pipe_.Update(id, processes_[id].NextTime());
    } else {
      const unsigned holder = view_.HolderOf(group);
      if (outboxes_[holder].Empty()) filled_.push_back(holder);
      outboxes_[holder].Add(event, pool_);
      sent_ = std::min(sent_, event->key.time);
    }
  }

  void Route(std::span<Event* const> events) {
    const auto prefetch = [&](auto step) {
      for (const Event* event : events) {
        if (pipe_.HoldsNow(view_.GroupOf(event->receiver))) step(processes_[event->receiver]);
      }
    };
    prefetch([](const Process& process) { process.PrefetchIndex(); });
    prefetch([](const Process& process) { process.PrefetchPending(); });
    for (Event* event : events) Route(event);
  }

  void Prefetch() const { channel_.Prefetch(); }

  void Drain() {
    channel_.Drain(pool_, [this](std::span<Event* const> events) { Route(events); });
  }

  // True if there was anything to push.
  bool Flush() {
    const bool any = !filled_.empty();
    for (const unsigned holder : filled_) outboxes_[holder].FlushTo(view_.ChannelOf(holder));
    filled_.clear();
    return any;
  }

  // The earliest time sent to other workers since the last call.
  Time TakeSent() { return std::exchange(sent_, kNever); }

 private:
  GlobalView& view_;
  Channel& channel_;
  ProcessTable& processes_;
  Pipe& pipe_;
  BlockPool& pool_;
  std::vector<Outbox> outboxes_;
  std::vector<unsigned> filled_;
  Time sent_ = kNever;
};

}  // namespace twcore
