#include "engine/time_warp/router.hpp"

namespace twcore {

Router::Router(unsigned worker, const Partition& partition, GlobalView& view,
               RankTransport* transport, LpTable& lps, EventProcessor& processor,
               Scheduler& scheduler, BlockPool& pool)
    : worker_(worker),
      partition_(partition),
      view_(view),
      transport_(transport),
      lps_(lps),
      processor_(processor),
      scheduler_(scheduler),
      pool_(pool),
      channel_(view.Channels()[worker]),
      outboxes_(worker, view.Channels(), pool) {
  channel_.Open(static_cast<unsigned>(view.Channels().size()));
}

// A straggler, or an anti-message for a processed event, rolls its LP back on arrival, so that
// cancellations spread faster than the events that they chase. Most events are later than anything
// that this worker has processed. They can be neither, so their LP need not be touched.
inline void Router::Deliver(Event* event, LocalLp lp) {
  TWCORE_ASSERT(!(event->key < processor_.Committed()), "nothing arrives before GVT");
  const bool may_be_straggler = event->key.time <= processor_.LatestTime();
  if (may_be_straggler) processor_.RollBackTo(lps_[lp], event->key);
  scheduler_.Add(event, lp);
}

// A group that this worker has on offer still has it as its holder. Events for that group go to its
// own channel, and are routed again once the offer has ended.
inline void Router::SendAway(Event* event) {
  const LocalLp lp = partition_.LocalOf(event->receiver);
  if (lp == kElsewhere) [[unlikely]] {
    transport_ == nullptr ? outboxes_.Add(event, 0)
                          : transport_->Add(event, partition_.RankOf(event->receiver), pool_);
  } else {
    outboxes_.Add(event, view_.HolderOf(view_.GroupOf(lp)));
  }
}

void Router::RouteAll() {
  EventProcessor::Events& unrouted = processor_.Unrouted();
  for (std::uint32_t done = 0; done < unrouted.size();) {
    // Whether a receiver is held here cannot be predicted. So each event is written to both lists,
    // and only the count of one goes up, which needs no branch.
    std::array<Event*, kRoutedTogether> here;
    std::array<LocalLp, kRoutedTogether> lps;
    std::array<Event*, kRoutedTogether> others;
    std::uint32_t held = 0;
    const std::uint32_t count = std::min(unrouted.size() - done, kRoutedTogether);
    for (std::uint32_t at = 0; at < count; ++at) {
      Event* event = here[held] = others[at - held] = unrouted[done++];
      const LocalLp lp = lps[held] = partition_.LocalOf(event->receiver);
      if (lp != kElsewhere) held += MayRun(lp) ? 1 : 0;
    }
    for (std::uint32_t at = 0; at < count - held; ++at) SendAway(others[at]);
    for (std::uint32_t at = 0; at < held; ++at) Deliver(here[at], lps[at]);
  }
  unrouted.clear();
}

bool Router::Exchange() {
  KeepInStep();
  // What arrives is routed like what is sent, since its LP may have moved on to another worker.
  EventProcessor::Events& unrouted = processor_.Unrouted();
  const auto receive = [&unrouted](Event* event) { unrouted.push_back(event); };
  const std::uint32_t own = unrouted.size();
  channel_.Drain(pool_, receive);
  crossings_ += unrouted.size() - own;
  if (transport_ != nullptr) transport_->Receive(pool_, receive);
  RouteAll();
  if (transport_ != nullptr) transport_->Flush();
  const bool any = !outboxes_.Empty();
  crossings_ += outboxes_.Flush();
  return any;
}

}  // namespace twcore
