#include "engine/sequential_fallback.hpp"

namespace twcore {

// A pinned window or mode means that the user is measuring Time Warp, so never fall back. Nor where
// a snapshot by the wall clock must be able to interrupt a handler.
bool SequentialFallback::IsAllowed(const Config& config, unsigned ranks) {
  const bool is_pinned = config.window != kAutoWindow || config.force_rollbacks != 0 ||
                         config.checkpoint.Get() != "auto" || config.checkpoint_interval != 0;
  return !is_pinned && ranks == 1 && config.snapshot_period == kNever;
}

SequentialFallback::SequentialFallback(const Config& config, const HostControls& host,
                                       WorkerGroup& workers, const Partition& partition,
                                       const GlobalView& view, LpTable& lps,
                                       const CheckpointSetup& setup, const MemoryAccount& memory)
    : workers_(workers),
      partition_(partition),
      view_(view),
      setup_(setup),
      memory_(memory),
      policy_(static_cast<unsigned>(workers.Size())),
      loop_(config, host, partition, {&lps[0].record, sizeof(LogicalProcess)},
            workers[0].Processor().GetExecutor(), workers[0].Pool(), workers[0].Pending(),
            nullptr) {}

// An estimate. Changing over and back wakes each worker, moves every event twice and frees every
// checkpoint.
double SequentialFallback::SwitchSeconds(std::uint64_t pending) const {
  constexpr double kFixed = 100e-6;
  constexpr double kPerWorker = 4e-6;
  constexpr double kPerEvent = 60e-9;
  constexpr double kPerUncachedEvent = 400e-9;
  constexpr std::uint64_t kCachedEvents = 65536;
  constexpr double kPerStateByte = 0.2e-9;
  const std::int64_t saved_bytes =
      setup_.HasCheckpointers() ? memory_.Of(MemoryAccount::kStates) : 0;
  return kFixed + kPerWorker * static_cast<double>(workers_.Size()) +
         kPerEvent * static_cast<double>(pending) +
         kPerUncachedEvent * static_cast<double>(pending - std::min(pending, kCachedEvents)) +
         kPerStateByte * static_cast<double>(saved_bytes);
}

bool SequentialFallback::ObserveWorkers(const WorkTotals& before, const WorkTotals& after,
                                        double seconds) {
  if (IsInOrder()) return true;
  policy_.Observe({.seconds = seconds,
                   .events = static_cast<double>(after.Net()) - static_cast<double>(before.Net()),
                   .lost_seconds = SecondsOf(after.lost - before.lost),
                   .pending = static_cast<double>(after.pending),
                   .switch_seconds = SwitchSeconds(after.pending)});
  return IsInOrder();
}

std::optional<StopPoint> SequentialFallback::Advance(Goal& goal, EventKey& position) {
  if (!holds_events_) TakeEvents();
  PendingSet& pending = workers_[0].Pending();
  Report by_workers;
  for (std::size_t id = 0; id < workers_.Size(); ++id) workers_[id].Describe(by_workers);

  Ticks read_at = ReadTicks();
  std::uint64_t events = Events();
  const auto is_over = [&] {
    const Ticks before = std::exchange(read_at, ReadTicks());
    const std::uint64_t events_before = std::exchange(events, Events());
    policy_.Observe({.seconds = SecondsOf(read_at - before),
                     .events = static_cast<double>(events - events_before),
                     .pending = static_cast<double>(pending.Size()),
                     .switch_seconds = SwitchSeconds(pending.Size())});
    return !IsInOrder();
  };
  Goal own = goal.Less(by_workers.committed_events);
  std::optional<StopPoint> stop =
      loop_.Advance(own, {.is_over = is_over,
                          .unfinished = position.IsInsideTimestamp() ? position.time : -1,
                          .before = {.events = by_workers.committed_events,
                                     .processed = by_workers.processed_events,
                                     .rollbacks = by_workers.rollbacks}});
  if (own.events == Goal::kAnyCount) goal = own;
  if (!stop) {
    const EventKey next = pending.FirstKey();
    position.RaiseTo(next.time == LastTime() ? next : EventKey::StartOf(next.time));
  }
  return stop;
}

void SequentialFallback::TakeEvents() {
  std::vector<TimedEvents> events(workers_.Size());
  workers_.InParallel([&](unsigned id, Worker& worker) {
    worker.FreeCheckpoints();  // the states are about to change with nothing saved
    if (id != 0) worker.Pending().Extract([](const Event&) { return true; }, events[id]);
  });
  for (const TimedEvents& some : events) workers_[0].Pending().Adopt(some);
  holds_events_ = true;
}

void SequentialFallback::ReturnEvents() {
  const auto holder_of = [this](const Event& event) {
    return view_.HolderOf(view_.GroupOf(partition_.LocalOf(event.receiver)));
  };
  TimedEvents all;
  workers_[0].Pending().Extract([&](const Event& event) { return holder_of(event) != 0; }, all);
  std::vector<TimedEvents> events(workers_.Size());
  for (const TimedEvent& timed : all) events[holder_of(*timed.event)].push_back(timed);
  workers_.InParallel([&](unsigned id, Worker& worker) { worker.Pending().Adopt(events[id]); });
  holds_events_ = false;
}

}  // namespace twcore
