#pragma once

#include <optional>
#include <vector>

#include "commit/fossil_collector.hpp"
#include "engine/time_warp/batch_runner.hpp"
#include "engine/time_warp/coordinator.hpp"
#include "lp/containment.hpp"
#include "schedule/page_mover.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// What one stopped worker holds, or many.
struct alignas(kCacheLine) DrainReport {
  bool has_sent = false;  // so the other fields may be out of date
  bool has_texts = false;
  Time next = kNever;        // of the pending events
  Time latest = -1;          // no later event is processed
  std::uint64_t events = 0;  // processed and not undone

  void Merge(const DrainReport& other) {
    has_sent |= other.has_sent;
    has_texts |= other.has_texts;
    next = std::min(next, other.next);
    latest = std::max(latest, other.latest);
    events += other.events;
  }
};

// One thread of the parallel engine. It owns the parts that do the work, and its loop calls them in
// turn: synchronise with the other workers, then run events for a slice of time.
class alignas(kFalseSharingRange) Worker {
 public:
  // The constructor's arguments, by name. It hands each part only those that the part uses.
  struct Arguments {
    const RunConfig& config;
    const detail::Model& model;
    LpStore& store;
    std::vector<EvictedPipe>& evicted;
    Checkpointing& checkpointing;
    const MemoryBudget& budget;
    NumaBalancer& numa;
    Coordinator& coordinator;
    RankTransport* transport;  // null with no other ranks
    CommittedOutput& output;
    const StopRequest& stop;
    const WatchdogLimits& limits;
    Reconstruction::Snapshots snapshots;
  };

  Worker(unsigned id, const Arguments& shared);

  // The simulation loop. It returns when a GVT round says so, with no window open.
  void Run();

  // The rest is for the time between two calls of Run, and on the worker's own thread unless all
  // workers are stopped.
  void FinishSnapshot() { reconstruction_.FinishRound(); }
  void ReleaseTimers();  // which Run keeps for the next Run
  DrainReport Drain();   // takes in and passes on what is in transit
  void RollBackTo(const EventKey& key);
  void ListProcessed(const EventKey& key, std::vector<EventKey>& keys) const;
  void FreeCheckpoints() { fossils_.FreeCheckpoints(); }
  void LeaveTimeWarp();  // frees what only that needs; all that it has run is committed
  void DropPast();       // for good, also where it is not committed
  std::optional<Halt> TakeHalt() { return scheduler_.TakeHalt(); }
  void Describe(Report& report) const;  // adds its counters
  Time LastWindow() { return scheduler_.GetPacing().LastSpan(); }

  const Pipe& GetPipe() const { return pipe_; }
  EventProcessor& Processor() { return processor_; }
  Containment& GetContainment() { return containment_; }

 private:
  void Loop();
  bool Synchronise();
  void Commit();
  void ReportToRound();
  bool HasWork();
  void EndQuantumIfFull();
  void Recover(Halt halt);
  bool WillRollBack();

  const unsigned id_;
  const Partition& partition_;
  LpTable& lps_;
  Shard& shard_;
  const MemoryBudget& budget_;
  Coordinator& coordinator_;

  Counters counters_;
  EventProcessor processor_;
  Pipe pipe_;
  Scheduler scheduler_;
  Router router_;
  WorkStealing stealing_;
  Reconstruction reconstruction_;
  WorkerClock clock_;
  BatchRunner runner_;
  FossilCollector fossils_;
  PageMover pages_;
  Containment containment_;

  ShortestSend shortest_;
  std::uint64_t round_ = 0;  // the last GVT round that it has reported to
  RoundResult result_;       // of the round before that
};

}  // namespace twcore
