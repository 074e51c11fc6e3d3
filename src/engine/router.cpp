#include "engine/router.hpp"

namespace twcore {

inline void Router::Route(Event* event) {
  const std::uint32_t id = event->receiver;
  const GroupId group = view_.GroupOf(id);
  if (pipe_.Holds(group)) {
    processes_[id].Receive(event, bench_);
    pipe_.Update(id, processes_[id].NextTime());
  } else {
    const unsigned holder = view_.HolderOf(group);
    if (outboxes_[holder].Empty()) filled_.push_back(holder);
    outboxes_[holder].Add(event, bench_.pool);
    sent_ = std::min(sent_, event->key.time);
  }
}

void Router::RouteOutgoing() {
  auto& outgoing = bench_.outgoing;
  const auto prefetch = [&](auto step) {
    for (const Event* event : outgoing) {
      if (pipe_.HoldsNow(view_.GroupOf(event->receiver))) step(processes_[event->receiver]);
    }
  };
  prefetch([](const Process& process) { process.PrefetchIndex(); });
  prefetch([](const Process& process) { process.PrefetchPending(); });
  for (std::uint32_t at = 0; at < outgoing.size(); ++at) Route(outgoing[at]);
  outgoing.clear();
}

bool Router::Exchange() {
  channel_.Drain(bench_.pool, [this](std::span<Event* const> events) {
    for (Event* event : events) bench_.outgoing.push_back(event);
  });
  RouteOutgoing();
  const bool any = !filled_.empty();
  for (const unsigned holder : filled_) outboxes_[holder].FlushTo(view_.ChannelOf(holder));
  filled_.clear();
  return any;
}

}  // namespace twcore
