#include "engine/router.hpp"

namespace twcore {

Router::Router(unsigned worker, Commons& commons, Pipe& pipe, Workbench& bench)
    : partition_(commons.host.partition),
      courier_(worker == 0 ? commons.courier.get() : nullptr),
      view_(commons.view),
      channel_(view_.ChannelOf(worker)),
      processes_(commons.processes),
      pipe_(pipe),
      bench_(bench),
      outboxes_(commons.config.threads) {}

inline void Router::Post(Event* event, unsigned worker) {
  if (outboxes_[worker].Empty()) filled_.push_back(worker);
  outboxes_[worker].Add(event, bench_.pool);
  sent_ = std::min(sent_, event->key.time);
}

inline void Router::Route(Event* event) {
  const std::uint32_t lp = partition_.LocalOf(event->receiver);
  if (lp == Partition::kElsewhere) [[unlikely]] {
    courier_ == nullptr ? Post(event, 0)
                        : courier_->Add(event, partition_.RankOf(event->receiver), bench_.pool);
  } else if (const GroupId group = view_.GroupOf(lp); pipe_.Holds(group)) {
    processes_[lp].Receive(event, bench_);
    pipe_.Update(lp, processes_[lp].NextTime());
  } else {
    Post(event, view_.HolderOf(group));
  }
}

void Router::RouteOutgoing() {
  auto& outgoing = bench_.outgoing;
  const auto prefetch = [&](auto step) {
    for (const Event* event : outgoing) {
      const std::uint32_t lp = partition_.LocalOf(event->receiver);
      if (lp != Partition::kElsewhere && pipe_.HoldsNow(view_.GroupOf(lp))) step(processes_[lp]);
    }
  };
  prefetch([](const Process& process) { process.PrefetchIndex(); });
  prefetch([](const Process& process) { process.PrefetchPending(); });
  for (std::uint32_t at = 0; at < outgoing.size(); ++at) Route(outgoing[at]);
  outgoing.clear();
}

bool Router::Exchange() {
  channel_.Drain(bench_.pool, [this](std::span<Event* const> events) {
    ++bench_.counters.shared_operations;
    for (Event* event : events) bench_.outgoing.push_back(event);
  });
  if (courier_ != nullptr)
    courier_->Receive(bench_.pool, [this](Event* event) { bench_.outgoing.push_back(event); });
  RouteOutgoing();
  if (courier_ != nullptr) courier_->Flush();
  const bool any = !filled_.empty();
  for (const unsigned holder : filled_) outboxes_[holder].FlushTo(view_.ChannelOf(holder));
  bench_.counters.shared_operations += filled_.size();
  filled_.clear();
  return any;
}

}  // namespace twcore
