#include "engine/time_warp/worker.hpp"

#include <algorithm>

#include <twcore/core/error.hpp>

namespace twcore {
namespace {

// Synchronising more often prevents rollbacks and waits. But fewer events then cross to each other
// worker together, and worker 0 calls MPI each time if there are other ranks.
Ticks SliceOf(std::uint64_t workers, bool has_ranks) {
  return Microseconds((has_ranks ? 50 : 20) + static_cast<double>(workers) / 2);
}

// A worker needs more lead the later it hears where the slowest is. It hears that from a GVT round,
// which waits for the last of all the workers, and for a round trip if there are other ranks.
double LeadFactorOf(std::uint64_t workers, bool has_ranks) {
  constexpr double kWorkersPerLead = 32;
  const double others = std::max(static_cast<double>(workers) - 2, 0.0);
  return (has_ranks ? 1.5 : 1) * (1 + others / kWorkersPerLead);
}

}  // namespace

Worker::Worker(unsigned id, const Arguments& shared)
    : id_(id),
      partition_(shared.store.GetPartition()),
      lps_(shared.store.Processes()),
      shard_(shared.store[id]),
      budget_(shared.budget),
      coordinator_(shared.coordinator),
      processor_(id, shared.checkpointing, shard_, counters_),
      pipe_(id, shared.store.View(), partition_, shared.evicted,
            shared.store.GetPlacement().neighbours[id]),
      scheduler_(lps_, partition_, shard_.pending, counters_,
                 Pacing(shared.config.window,
                        LeadFactorOf(shared.config.threads, shared.transport != nullptr),
                        shared.model.ports == nullptr ? 0 : shared.model.ports->LeastDelay())),
      router_(id, partition_, shared.store.View(), id == 0 ? shared.transport : nullptr, lps_,
              processor_, scheduler_, shard_.pool),
      stealing_(id, static_cast<unsigned>(shared.config.threads), pipe_, shard_.pending, scheduler_,
                processor_, shared.numa, shared.snapshots.rounds),
      reconstruction_(id, shared.config, shared.model, shared.snapshots, lps_, pipe_,
                      processor_.Keeper(), shard_.pool, [this] { coordinator_.Abort(); }),
      clock_(SliceOf(shared.config.threads, shared.transport != nullptr),
             Backoff(shared.store.GetPlacement().threads_per_cpu,
                     shared.store.GetPlacement().is_under_quota),
             counters_),
      runner_(lps_, scheduler_, processor_, router_, stealing_, reconstruction_, clock_, counters_,
              {shared.config.force_rollbacks, RandomStream(~shared.config.seed, id)}),
      fossils_(processor_, pipe_, lps_, shard_.pool, counters_, shared.output, budget_),
      pages_(shared.numa, pipe_, lps_),
      containment_(
          shared.config.contain, shard_.executor,
          Containment::Watchdog{shared.limits, shared.snapshots.code, [this, &stop = shared.stop] {
                                  return stop.IsRequested() || WillRollBack();
                                }}) {
  if (shared.numa.IsActive()) shard_.executor.Areas().UseNode(shared.numa.NodeOf(id));
  processor_.StartQuantum(budget_.QuantumBytes());
}

void Worker::Run() {
  const std::unique_ptr<Checkpointer, void (*)(Checkpointer*)> joined(
      &processor_.Keeper().GetCheckpointer(), [](Checkpointer* own) { own->Leave(); });
  joined->Join();
  const Reconstruction::Listening listening(reconstruction_);
  scheduler_.GetPacing().Restart();
  clock_.Start();
  containment_.Run([&] { Loop(); }, [this](Halt halt) { Recover(std::move(halt)); });
  scheduler_.CloseWindow();
  stealing_.EndOffer();
  if (id_ == 0) containment_.StopWatchdog();  // its thread goes on to the host's callbacks
}

void Worker::Loop() {
  while (Synchronise()) {
    if (const std::uint32_t groups = stealing_.Steal(clock_.Now(), clock_.IsWaiting())) {
      processor_.Keeper().GetCheckpointer().NoteNewLps();
      counters_.migrations += groups;
    }
    if (HasWork()) {
      do {
        runner_.Run();
        EndQuantumIfFull();
      } while (!clock_.IsSliceOver() && HasWork());
    } else {
      clock_.Wait();
    }
  }
}

// Exchanges events with the other workers, and takes part in the GVT round if a new one is open.
// False when the run is over.
bool Worker::Synchronise() {
  KeepInStep();
  if (id_ == 0) coordinator_.MergeRanks();
  coordinator_.Prefetch();
  router_.Prefetch();
  // GVT needs this order: see the round open, then drain the channel, then report.
  const RoundResult* result = coordinator_.Poll(round_);
  stealing_.EndOffer();
  router_.Exchange();
  if (result != nullptr) {
    result_ = *result;
    if (result_.done) return false;
    Commit();
    ReportToRound();
    if (!clock_.IsWaiting()) stealing_.Offer(clock_.Now());
    if (id_ == 0) coordinator_.MergeRanks();
  }
  if (id_ == 0) coordinator_.TellProgress(result_.gvt.time, LastWindow(), clock_.Now());
  counters_.pages_moved += pages_.Poll(clock_.Now(), result_.slowest != id_);
  processor_.Keeper().GetCheckpointer().Tick(clock_.Now());
  reconstruction_.Poll();
  clock_.StartSlice();
  return !coordinator_.Aborted();
}

void Worker::Commit() {
  // A snapshot that is being taken needs the states of its own time, and may end the run there.
  fossils_.Commit(reconstruction_.IsTakingSnapshot() ? processor_.Committed() : result_.committed);
  scheduler_.GetThrottle().Commit(result_.committed);
  if (id_ == 0) coordinator_.WriteOutput(shard_.pool);
}

void Worker::ReportToRound() {
  EventKey in_transit = router_.TakeSent();
  in_transit.LowerTo(pipe_.TakeHandedOver());
  const EventKey held = scheduler_.Earliest();
  const std::optional<Halt>& halt = scheduler_.GetHalt();
  const ShortestSend shortest = processor_.TakeShortestSend();
  shortest_.Merge(shortest);
  coordinator_.Report(id_, {.earliest = std::min(held, in_transit),
                            .front = scheduler_.Front(),
                            .is_halt = halt && !(held < halt->key) && held < in_transit,
                            .is_filling = scheduler_.GetThrottle().IsFilling(),
                            .demand = stealing_.Update(result_.demand, result_.FrontOfOthers(id_),
                                                       counters_, clock_.IsWaiting()),
                            .totals = {.pending = scheduler_.PendingEvents(),
                                       .processed = counters_.processed,
                                       .undone = counters_.undone,
                                       .rollbacks = counters_.rollbacks,
                                       .ties = counters_.ties,
                                       .lost = counters_.wasted + counters_.waited,
                                       .least_delay = shortest.delay},
                            .collected = processor_.Committed()});
}

// Opens the next window when the last is done.
bool Worker::HasWork() {
  if (scheduler_.Window().IsOpen()) return true;
  // A window may take less than a slice. Events that waited for the slice's end would then arrive
  // as stragglers. Across ranks, calling MPI that often would cost more.
  if (!clock_.IsSliceFresh() && !coordinator_.HasRanks()) router_.Exchange();
  return scheduler_.OpenWindow(result_.gvt, result_.FrontOfOthers(id_), coordinator_.Horizon());
}

void Worker::EndQuantumIfFull() {
  if (!processor_.IsQuantumFull()) return;
  scheduler_.AddQuantum(processor_.StartQuantum(budget_.QuantumBytes()), result_.gvt);
}

// After Containment has abandoned a handler.
void Worker::Recover(Halt halt) {
  const std::optional<Halt>& last = scheduler_.GetHalt();
  containment_.NoteOverdueTie(halt.overdue && last && last->overdue &&
                              last->key.time == halt.key.time);
  const LocalLp lp = partition_.LocalOf(halt.lp);
  const Ticks busy = counters_.busy;
  runner_.Recover(lp, std::move(halt));
  // So that the fallback takes over from workers that mostly wait for the watchdog.
  counters_.wasted += counters_.busy - busy;
  EndQuantumIfFull();
}

// Whether a straggler for the running LP waits in the channel. For a signal handler.
bool Worker::WillRollBack() {
  const Executor& running = shard_.executor;
  return router_.HasArrived(static_cast<std::uint32_t>(running.Me()), running.Now());
}

void Worker::ReleaseTimers() {
  containment_.ReleaseThread();
  reconstruction_.ReleaseThread();
}

DrainReport Worker::Drain() {
  scheduler_.TakeHalt();
  if (router_.Exchange()) return {.has_sent = true};
  return {.has_texts = !processor_.Printed().empty(),
          .next = shard_.pending.FirstKey().time,
          .latest = processor_.LatestTime(),
          .events = counters_.processed - counters_.undone};
}

void Worker::RollBackTo(const EventKey& key) {
  if (processor_.LatestTime() < key.time) return;
  pipe_.ForEachLp([&](LocalLp lp) { processor_.RollBackTo(lps_[lp], key); });
  processor_.LatestTime() = key.time;
  router_.RouteAll();
}

void Worker::ListProcessed(const EventKey& key, std::vector<EventKey>& keys) const {
  pipe_.ForEachLp([&](LocalLp lp) { EventProcessor::ListProcessed(lps_[lp], key, keys); });
}

void Worker::LeaveTimeWarp() {
  FreeCheckpoints();
  shard_.pending.DropAnyDead();
}

void Worker::DropPast() {
  scheduler_.Window().Close();
  FreeCheckpoints();
}

void Worker::Describe(Report& report) const {
  counters_.AddTo(report);
  AddShortestSend(shortest_, report);
  // A round takes the result, the count of reports, and a report's two lines written and read.
  constexpr std::uint64_t kOperationsPerRound = 6;
  report.shared_operations +=
      router_.Crossings() + kOperationsPerRound * round_ + counters_.migrations;
}

}  // namespace twcore
