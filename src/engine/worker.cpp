#include "engine/worker.hpp"

#include <algorithm>

namespace twcore {
namespace {

// An LP gives way after this many events, so that a long chain cannot starve what would end it.
constexpr std::uint32_t kEventsPerVisit = 128;

}  // namespace

Worker::Worker(unsigned id, Commons& commons)
    : id_(id),
      commons_(commons),
      view_(commons.view),
      processes_(commons.processes),
      coordinator_(commons.coordinator),
      bench_(id, commons.config, commons.model, commons.depot, commons.recovery),
      pipe_(id, view_, commons.evicted, commons.placement.neighbours[id]),
      router_(id, commons, pipe_, bench_),
      reconstruction_(id, commons, pipe_, bench_),
      parking_(processes_),
      containment_(
          commons.config.contain, bench_.executor,
          Containment::Watch{commons.patience, commons.code, [this] { return IsDoomed(); }}),
      backoff_(commons.placement.crowded),
      force_rollbacks_(commons.config.force_rollbacks) {
  if (commons.numa.IsActive()) bench_.executor.Areas().UseNode(commons.numa.NodeOf(id));
  StartLot();
}

void Worker::Run() {
  const auto tracking = commons_.recovery.Join();
  const Reconstruction::Listening listening(reconstruction_);
  tracking_ = tracking.get();
  limit_ = 0;
  now_ = ReadTicks();
  containment_.Run([this] { Loop(); }, [this](Halt halt) { Recover(std::move(halt)); });
  pipe_.EndOffer();
}

void Worker::Loop() {
  while (Synchronise()) {
    std::optional<GroupId> group = NextGroup();
    if (!group) Idle();
    for (; group; group = now_ - synchronised_at_ < slice_ ? NextGroup() : std::nullopt) {
      RunGroup(*group);
    }
  }
}

// Does what RunGroup would have done after the handler that was abandoned.
void Worker::Recover(Halt halt) {
  const std::uint32_t lp = commons_.host.partition.LocalOf(halt.lp);
  processes_[lp].Abandon(std::move(halt), bench_);
  parking_.Add(lp);
  view_.TimeOf(lp) = kNever;
  router_.RouteOutgoing();
  pipe_.Visited(view_.GroupOf(lp), Lap());
  SetCeiling(parking_.Earliest());
}

bool Worker::IsDoomed() const {
  const Executor& running = bench_.executor;
  return commons_.host.StopRequested() || view_.ChannelOf(id_).HoldsAny([&](const Event* event) {
    return event->receiver == running.Me() && event->key.time <= running.Now();
  });
}

// All of a worker's dealings with the others. False when the run is over.
bool Worker::Synchronise() {
  const bool merges = id_ == 0 && commons_.courier;
  if (merges) coordinator_.MergeRanks();
  router_.Prefetch();
  const Verdict* verdict = coordinator_.Poll(round_);
  pipe_.EndOffer();
  router_.Exchange();
  if (verdict != nullptr) {
    verdict_ = *verdict;
    if (verdict_.done) return false;
    Commit(verdict_.gvt);
    Answer();
    if (merges) coordinator_.MergeRanks();
  }
  if (id_ == 0) coordinator_.TellProgress(verdict_, now_);
  if (commons_.numa.IsActive()) FollowNumaMoves();
  bench_.Evolve(now_);
  reconstruction_.Poll();

  const Ticks took = Lap();
  if (waited_ > 0) {
    waited_ += took;
    hunger_.Waited(took);
    bench_.counters.waited += took;
  }
  synchronised_at_ = now_;
  return !coordinator_.Aborted();
}

// Reports to the GVT round, and sheds load if it is the one that others wait for.
void Worker::Answer() {
  const Halt* halt = EarliestHalt();
  SetCeiling(halt);
  Counters& counters = bench_.counters;
  counters.shared_operations += 2;  // the verdict and the report
  coordinator_.Report(
      id_, {.earliest = std::min({pipe_.Earliest(), router_.TakeSent(), pipe_.TakeHandedOver()}),
            .front = Front(),
            .halt = halt == nullptr ? kNever : halt->key.time,
            .collected = bench_.gvt,
            .hunger = waited_ > 0 ? hunger_.Level() : 0,
            .processed = counters.processed,
            .undone = counters.undone,
            .rollbacks = counters.rollbacks,
            .wasted = counters.wasted,
            .waited = counters.waited});
  // Parked LPs stay with the worker that reports them.
  const float excess = verdict_.hunger - hunger_.Level();
  if (verdict_.slowest == id_ && excess > Hunger::kTolerance && halt == nullptr &&
      !commons_.snapshots.IsBusy()) {
    pipe_.Evict(excess / 2);
  }
}

// Sweeps the groups until the window holds no more events, then opens the next window.
std::optional<GroupId> Worker::NextGroup() {
  if (const auto group = pipe_.NextDue()) return group;
  first_sweep_ = false;
  if (pipe_.Earliest() >= limit_ && !OpenWindow()) return std::nullopt;
  pipe_.StartSweep(limit_);
  return pipe_.NextDue();
}

bool Worker::OpenWindow() {
  const Time start = pipe_.Earliest();
  const Time end = std::min(ceiling_, coordinator_.Horizon());
  if (start >= end || start > verdict_.FrontOfOthers(id_) + verdict_.pace.lead) {
    return false;
  }
  window_start_ = start;
  limit_ = start + verdict_.pace.window;
  limit_ = std::min(limit_ > start ? limit_ : JustAfter(start), end);
  first_sweep_ = true;
  return true;
}

Time Worker::Front() {
  const Time earliest = pipe_.Earliest();
  if (earliest >= limit_ || earliest < window_start_) return earliest;
  const double share = first_sweep_ ? pipe_.SweptShare() : 1;
  return std::max(earliest, window_start_ + share * 0.9 * (limit_ - window_start_));
}

inline void Worker::RunLp(std::uint32_t lp, std::uint32_t most) {
  Process& process = processes_[lp];
  const Position mark = process.Mark();
  process.Run(limit_, most, bench_);
  if (process.Mark() != mark) latest_ = std::max(latest_, process.LastTime());
  if (force_rollbacks_ > 0 && bench_.chaos.Bernoulli(force_rollbacks_)) [[unlikely]] {
    process.UndoSomeSince(mark, bench_.chaos, bench_);
  }
  if (process.Parked() != nullptr) [[unlikely]] {
    parking_.Add(lp);
  }
  view_.TimeOf(lp) = process.NextTime();
}

void Worker::RunGroup(GroupId group) {
  const std::uint64_t processed = bench_.counters.processed;
  // The next group's LPs are listed too, only so that the prefetches can run on into them.
  std::array<std::uint32_t, 2 * GlobalView::kLargestGroup> lps;
  const std::size_t count = view_.ListDue(group, limit_, lps.data());
  std::size_t listed = count;
  bench_.slow_events = pipe_.CostOf(group) > static_cast<float>(count) * slow_visit_;
  if (const auto next = pipe_.PeekDue()) listed += view_.ListDue(*next, limit_, &lps[count]);
  // Slow events look for a snapshot after each one, in case no interrupt can tell them.
  const std::uint32_t most =
      bench_.slow_events && commons_.host.SnapshotDue() != kNever ? 1 : kEventsPerVisit;
  for (std::size_t at = 0; at < count; ++at) {
    if (at + 9 < listed) processes_[lps[at + 9]].PrefetchHeaders();
    if (at + 6 < listed) processes_[lps[at + 6]].PrefetchArrays();
    if (at + 3 < listed) processes_[lps[at + 3]].PrefetchEvent();
    RunLp(lps[at], most);
    if (most == 1 && reconstruction_.IsDue()) break;
  }
  router_.RouteOutgoing();
  if (bench_.counters.retained_bytes >= bench_.lot_end) [[unlikely]] {
    throttle_.AddLot(latest_);
    StartLot();
    SetCeiling(parking_.Earliest());
  }

  const Ticks took = Lap();
  pipe_.Visited(group, took);
  if (commons_.numa.IsActive()) commons_.numa.AddLoad(group, took);
  hunger_.Worked(took);
  waited_ = 0;
  // Nothing happens at an LP whose anti-message has overtaken its event.
  if (bench_.counters.processed == processed) backoff_.Pause(0);
}

void Worker::Idle() {
  if (hunger_.Level() > Hunger::kTolerance && !commons_.snapshots.IsBusy()) {
    const NumaBalancer& numa = commons_.numa;
    const auto is_local = [&](GroupId group) { return numa.HomeOf(group) == numa.NodeOf(id_); };
    std::uint32_t taken = numa.IsActive() ? pipe_.TakeEvicted(is_local) : 0;
    if (taken == 0) taken = pipe_.TakeEvicted();
    if (taken != 0) {
      tracking_->Adopt();
      bench_.counters.migrations += taken;
      hunger_.Fed();
      return;
    }
  }
  backoff_.Pause(waited_);
  ++waited_;
}

Ticks Worker::Lap() {
  const Ticks before = std::exchange(now_, ReadTicks());
  return std::max<Ticks>(now_ - before, 0);
}

}  // namespace twcore
