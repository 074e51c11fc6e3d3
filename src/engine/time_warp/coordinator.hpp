#pragma once

#include <functional>
#include <span>

#include "cluster/rank_transport.hpp"
#include "commit/gvt.hpp"
#include "commit/snapshot_rounds.hpp"
#include "engine/engine.hpp"

namespace twcore {

// Turns a GVT round's reports into its result: what is committed, and whether the workers stop. It
// has no thread of its own. Whichever worker reports last runs it, and the rounds order those
// calls. With several ranks, worker 0 first merges the summaries of all.
class Coordinator {
 public:
  // `first_worker` is the number that this rank's worker 0 has among those of all ranks. With no
  // other ranks, the last two are null.
  Coordinator(unsigned workers, std::uint32_t first_worker, const HostControls& host,
              SnapshotRounds& snapshots, Messaging* messaging, RankTransport* transport);

  // The workers' totals and GVT. The least delay is of the sends since the sample before.
  struct Sample {
    WorkTotals totals;
    EventKey gvt;
    Ticks at;
  };

  // It is shown the samples at the start and end of each 100 microseconds or so. Once it returns
  // true the workers stop, as soon as they have committed something.
  using Watcher = std::function<bool(const Sample& before, const Sample& after)>;
  void SetWatcher(Watcher watcher) { watcher_ = std::move(watcher); }

  // While no worker runs. All before `start` is committed, and nothing after it has run. The goal
  // counts the workers' events alone, and progress counts `other_events` too.
  void Start(const EventKey& start, const Goal& goal, std::uint64_t other_events);
  const RoundResult& Last() const { return last_; }
  bool StoppedForHost() const { return stopped_for_host_; }  // on request, or for a pause
  bool IsPaused() const { return is_paused_; }               // see StopPoint::paused
  std::uint64_t Rounds() const { return rounds_.Count(); }

  // For the workers. See GvtRounds.
  bool HasRanks() const { return transport_ != nullptr; }
  Time Horizon() const { return goal_.horizon; }
  void Prefetch() const { rounds_.Prefetch(); }
  const RoundResult* Poll(std::uint64_t& seen) const { return rounds_.Poll(seen); }
  void Report(unsigned worker, const WorkerReport& report) {
    rounds_.Report(worker, report, [this](std::span<const WorkerReport> all) { Close(all); });
  }

  // For worker 0, which is the thread that called Run.
  void MergeRanks() {
    if (HasRanks()) PollRanks();
  }
  void WriteOutput(BlockPool& pool);  // between Poll and Report
  void TellProgress(Time gvt, Time window, Ticks now);

  // Makes every worker leave at once, when one cannot go on and rounds would never end.
  void Abort() { aborted_.store(true, std::memory_order_relaxed); }
  bool Aborted() const { return aborted_.load(std::memory_order_relaxed); }

 private:
  void Close(std::span<const WorkerReport> reports);
  void PollRanks();
  void Decide(const RoundSummary& summary, const Demand& demand);
  void TakeSample(Sample sample);

  HostControls host_;
  SnapshotRounds& snapshots_;
  Messaging* messaging_;
  RankTransport* transport_;
  Watcher watcher_;
  std::uint32_t first_worker_;
  Ticks started_at_ = 0;
  std::uint64_t other_events_ = 0;
  EventKey start_ = kFirstKey;
  Goal goal_{0};
  Atomic<bool> aborted_{false};
  Ticks sample_period_ = Microseconds(100);
  GvtRounds rounds_;

  alignas(kFalseSharingRange) EventKey committed_ = kFirstKey;
  Time least_delay_ = kNever;       // since the last sample
  EventKey collected_ = kFirstKey;  // every worker has handed in what was printed before it

  // From the worker that closes this rank's round to worker 0.
  Atomic<bool> summarised_{false};
  RoundSummary own_summary_;
  Demand own_demand_;
  bool merging_ = false;

  // Written once in a sample period, not once a round.
  alignas(kFalseSharingRange)
      std::optional<Sample> sample_;  // none before a start's first round has closed
  bool watcher_stops_ = false;
  RoundResult last_;
  bool stopped_for_host_ = false;
  bool is_paused_ = false;
  Atomic<std::uint64_t> processed_{0};  // for progress; relaxed, since they are only shown
  Atomic<std::uint64_t> undone_{0};
  Atomic<std::uint64_t> pending_{0};
  Atomic<std::uint64_t> rollbacks_{0};
};

}  // namespace twcore
