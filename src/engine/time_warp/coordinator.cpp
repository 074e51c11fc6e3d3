#include "engine/time_warp/coordinator.hpp"

#include <algorithm>

#include "platform/signals/alarm.hpp"

namespace twcore {
namespace {

// Output crosses ranks only while the workers are stopped, so a run that prints pauses this often.
constexpr double kOutputPauseMicroseconds = 250'000;

}  // namespace

Coordinator::Coordinator(unsigned workers, std::uint32_t first_worker, const HostControls& host,
                         SnapshotRounds& snapshots, Messaging* messaging, RankTransport* transport)
    : host_(host),
      snapshots_(snapshots),
      messaging_(messaging),
      transport_(transport),
      first_worker_(first_worker),
      rounds_(workers) {}

void Coordinator::Start(const EventKey& start, const Goal& goal, std::uint64_t other_events) {
  start_ = committed_ = collected_ = start;
  goal_ = goal;
  other_events_ = other_events;
  started_at_ = ReadTicks();
  sample_.reset();
  watcher_stops_ = false;
  RoundResult first;
  first.gvt = first.committed = start;
  first.front = first.second_front = start.time;
  snapshots_.NoteCommitted(start);
  rounds_.Open(first);
}

void Coordinator::Close(std::span<const WorkerReport> reports) {
  RoundSummary summary = Summarise(reports, first_worker_);
  summary.stop = host_.stop.ShouldStop();
  summary.pause = ReadTicks() >= goal_.pause_at;
  Demand demand;
  for (const WorkerReport& report : reports) {
    demand.Add(report.demand, 1 / static_cast<float>(reports.size()));
  }
  if (!HasRanks()) {
    if (host_.output.IsWaiting()) {
      collected_ = std::ranges::min(reports, std::less(), &WorkerReport::collected).collected;
    }
    return Decide(summary, demand);
  }
  summary.pause |= host_.trigger.IsDue() || host_.output.IsFull() ||
                   (host_.output.IsWaiting() &&
                    ReadTicks() - started_at_ > Microseconds(kOutputPauseMicroseconds));
  own_summary_ = summary;
  own_demand_ = demand;
  summarised_.store(true, std::memory_order_release);
}

void Coordinator::PollRanks() {
  if (summarised_.load(std::memory_order_acquire)) {
    summarised_.store(false, std::memory_order_relaxed);
    messaging_->StartMerge(own_summary_);
    transport_->OnMergeStarted();
    merging_ = true;
  }
  if (!merging_) return;
  if (const std::optional<RoundSummary> all = messaging_->PollMerge()) {
    merging_ = false;
    Decide(*all, own_demand_);
  }
}

// Every rank stops in the same round, since that follows from the merged summary alone.
void Coordinator::Decide(const RoundSummary& summary, const Demand& demand) {
  RoundResult result = ResultOf(summary, first_worker_);
  result.demand = demand;
  // A report may still count an event that was sent, and cancelled, before the workers started.
  result.gvt.RaiseTo(committed_);
  const EventKey timestamp = EventKey::StartOf(result.gvt.time);
  // The host sees all LPs at one time, so the workers cannot stop for it while some of a
  // timestamp's events are committed and others are not.
  const bool is_partly_committed = timestamp < committed_;
  const bool pauses = summary.pause && start_.time < timestamp.time;
  const bool stops_for_host = !is_partly_committed && (summary.stop || pauses);
  // The engine looks for the event that reaches the goal's count among those not yet committed.
  const bool may_have_count = summary.totals.Net() >= goal_.events;
  result.done = result.halted || result.gvt.time >= goal_.horizon || stops_for_host ||
                snapshots_.HasStopped() ||
                ((may_have_count || watcher_stops_) && start_ < result.gvt);
  if (!result.done && !may_have_count) {
    // Part of a timestamp is committed only to free memory, and not while a snapshot waits.
    const bool commits_part = summary.is_filling && (HasRanks() || !host_.trigger.IsDue());
    committed_ = is_partly_committed || commits_part ? result.gvt : timestamp;
    snapshots_.NoteCommitted(committed_);
  }
  result.committed = committed_;

  const Ticks now = ReadTicks();
  least_delay_ = std::min(least_delay_, summary.totals.least_delay);
  if (result.done || !sample_ || now - sample_->at >= sample_period_) {
    TakeSample({summary.totals, result.gvt, now});
  }
  if (result.done) {
    last_ = result;
    stopped_for_host_ = stops_for_host && !may_have_count;
    is_paused_ = stopped_for_host_ && !summary.stop;
  }
  rounds_.Open(result);
}

void Coordinator::TakeSample(Sample sample) {
  WorkTotals& totals = sample.totals;
  totals.least_delay = std::exchange(least_delay_, kNever);
  if (watcher_ && sample_) watcher_stops_ = watcher_(*sample_, sample);
  sample_ = sample;
  pending_.store(totals.pending, std::memory_order_relaxed);
  processed_.store(totals.processed, std::memory_order_relaxed);
  undone_.store(totals.undone, std::memory_order_relaxed);
  rollbacks_.store(totals.rollbacks, std::memory_order_relaxed);
}

void Coordinator::WriteOutput(BlockPool& pool) {
  if (HasRanks() || !host_.output.IsWaiting()) return;
  const Alarm::Silence silence;
  host_.output.Release(collected_, pool);
}

void Coordinator::TellProgress(Time gvt, Time window, Ticks now) {
  if (!host_.progress.IsSampleDue(now)) return;
  const WorkTotals totals{.processed = processed_.load(std::memory_order_relaxed),
                          .undone = undone_.load(std::memory_order_relaxed)};
  host_.progress.AddSample({.gvt = gvt,
                            .events = totals.Net() + other_events_,
                            .processed = totals.processed + other_events_,
                            .rollbacks = rollbacks_.load(std::memory_order_relaxed),
                            .window = window},
                           pending_.load(std::memory_order_relaxed));
}

}  // namespace twcore
