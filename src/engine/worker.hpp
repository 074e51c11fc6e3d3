#pragma once

#include <optional>
#include <vector>

#include "engine/commons.hpp"
#include "engine/reconstruction.hpp"
#include "engine/router.hpp"
#include "platform/backoff.hpp"
#include "schedule/hunger.hpp"
#include "schedule/pacing.hpp"
#include "schedule/sweep.hpp"
#include "schedule/throttle.hpp"
#include "schedule/warming.hpp"

namespace twcore {

// One thread of the parallel engine.
class alignas(kFalseSharingRange) Worker {
 public:
  Worker(unsigned id, Commons& commons);

  // The simulation loop. It returns when a verdict says so, with no window open.
  void Run();

  // For the engine, outside Run.
  void Construct(std::uint32_t lp);
  void FinishSnapshot() { reconstruction_.FinishRound(); }
  bool Exchange() { return router_.Exchange(); }
  void RollBackTo(const EventKey& key);
  void ListProcessed(const EventKey& key, std::vector<EventKey>& keys);
  void DropPast();  // all of which must be committed
  void DiscardAll();
  std::optional<Halt> TakeHalt() { return std::exchange(halt_, std::nullopt); }
  Workbench& Bench() { return bench_; }
  Time LastWindow() const { return pacing_.LastSpan(); }

  template <class Visit>
  void ForEachHeldRange(Visit&& visit) {
    for (GroupId group = 0; group < view_.Groups(); ++group) {
      if (pipe_.Holds(group)) visit(view_.FirstLp(group), view_.EndLp(group));
    }
  }

 private:
  template <class Visit>
  void ForEachHeldLp(Visit&& visit) {
    ForEachHeldRange([&](std::uint32_t first, std::uint32_t end) {
      for (std::uint32_t lp = first; lp < end; ++lp) visit(processes_[lp]);
    });
  }

  // worker.cpp
  void Loop();
  void PrefetchNews() const;
  bool Synchronise();
  void Answer();
  bool HasWork();
  bool OpenWindow();
  void CloseWindow();
  EventKey Earliest();
  Time Front();
  Ticks Lap();

  // worker_batch.cpp
  [[gnu::always_inline]] bool RunLp(std::uint32_t lp, std::uint32_t most);
  bool HasSlowEvents() const { return bench_.event_cost.Get() > slow_event_; }
  void RunBatch();
  Ticks FinishBatch();
  void ForceRollback(Process& process, const EventKey& before);
  void NoteHalt(Halt halt);
  void Recover(Halt halt);
  bool IsDoomed() const;

  // worker_load.cpp
  Appetite GetAppetite();
  void AddLoad(std::uint32_t lp, Ticks load);
  void Shed();
  void EndOffer();
  void Feed();

  // worker_memory.cpp
  void Commit();
  void StartLot();
  void Reclaim();
  void FollowNumaMoves();

  const unsigned id_;
  Commons& commons_;
  GlobalView& view_;
  ProcessTable& processes_;
  Coordinator& coordinator_;
  Workbench bench_;
  Pipe pipe_;
  Sweep sweep_;
  EventHeap inbox_;  // the running LP's events in the window
  // The earliest event known to halt the run. It is pending, and nothing from it on may run, until
  // something earlier arrives at its LP or the run ends there.
  std::optional<Halt> halt_;
  Router router_;
  Reconstruction reconstruction_;
  PageTracker::Membership* tracking_ = nullptr;  // during Run

  Verdict verdict_;
  std::uint64_t round_ = 0;
  std::uint32_t numa_epoch_ = 0;
  Containment containment_;

  Pacing pacing_;
  Throttle throttle_;
  std::uint64_t reclaimed_at_ = 0;  // in retained bytes
  Time gvt_at_reclaim_ = 0;

  Ticks now_ = 0;
  Ticks synchronised_at_ = 0;
  Ticks waited_ = 0;   // since it last ran anything; not 0 once it has found nothing to run
  const Ticks slice_;  // between two calls of Synchronise, at least
  Ticks next_shed_ = 0;
  Ticks next_fade_ = 0;
  // From this cost on, an event outweighs a reading of the clock and the cache misses of a move.
  const float slow_event_ = static_cast<float>(Microseconds(1));
  std::uint32_t batches_ = 0;
  Hunger hunger_;
  Warming warming_{static_cast<double>(Microseconds(1000))};
  const Backoff backoff_;

  const double force_rollbacks_;
};

}  // namespace twcore
