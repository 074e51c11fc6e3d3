#pragma once

#include <optional>

#include "commit/snapshot_rounds.hpp"
#include "commit/snapshot_trigger.hpp"
#include "lp/rollback/state_keeper.hpp"
#include "platform/cpus/float_mode.hpp"
#include "platform/debug/code_map.hpp"
#include "platform/kernel/kernel_module.hpp"
#include "platform/signals/alarm.hpp"
#include "platform/signals/side_stack.hpp"
#include "schedule/pipe.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// One worker's part in snapshots by the wall clock, for which it rebuilds the committed states of
// LPs that have run ahead (Montesano's thesis, chapter 6). A signal or an IPI can take it out of a
// handler, into a context with its own stack and executor, and back.
class Reconstruction {
 public:
  // What all the workers use for such snapshots.
  struct Snapshots {
    SnapshotRounds& rounds;
    Observer& observer;
    SnapshotTrigger& trigger;
    const CodeMap& code;
    KernelModule* ipi;   // null if signals interrupt the workers
    bool while_running;  // false across ranks, where the workers stop for them
  };

  // It calls `abort` when it fails inside an interrupt, and throws at the next Poll.
  Reconstruction(unsigned worker, const RunConfig& config, const detail::Model& model,
                 const Snapshots& snapshots, LpTable& lps, Pipe& pipe, StateKeeper& keeper,
                 BlockPool& pool, std::function<void()> abort);

  // Lets interrupts reach the calling thread while it lives.
  class Listening {
   public:
    explicit Listening(Reconstruction& owner);
    ~Listening();
    Listening(Listening&&) = delete;

   private:
    Reconstruction& owner_;
  };

  // On the thread that has listened, when it will not do so again soon.
  void ReleaseThread();

  bool IsExpected() const { return shared_.trigger.DueAt() != kNever; }  // now or later
  bool IsTakingSnapshot() const { return shared_.rounds.IsBusy(); }

  // Whether this worker should turn to a snapshot now.
  bool IsDue() const {
    return shared_.while_running &&
           (shared_.rounds.Awaits(worker_) || (worker_ == 0 && shared_.rounds.AwaitsCaller()) ||
            (shared_.trigger.IsDue() && shared_.rounds.MayBegin()));
  }

  // Between events.
  void Poll() {
    if (failure_) std::rethrow_exception(failure_);
    if (IsDue()) Switch(std::nullopt);
  }

  // The same after the worker loop, when no round may begin any more.
  void FinishRound() {
    if (shared_.rounds.Awaits(worker_)) Serve(std::nullopt);
  }

 private:
  static void OnInterrupt(void* self, std::uintptr_t ip);
  void BindThread();
  void InterruptIn(double seconds);
  void Retry(double seconds);
  void AwaitNext();
  void Switch(std::optional<LocalLp> interrupted);
  void Serve(std::optional<LocalLp> interrupted);
  void Visit(LocalLp lp, bool mid_event);

  unsigned worker_;
  Snapshots shared_;
  LpTable& lps_;
  Pipe& pipe_;
  StateKeeper& keeper_;
  std::function<void()> abort_;
  bool polls_only_;
  bool heuristic_;
  unsigned retries_ = 0;
  FloatMode float_mode_;  // of the run
  Executor executor_;     // for replays
  std::optional<SideStack> stack_;
  std::optional<Alarm> alarm_;
  std::atomic<bool> is_listening_{false};
  std::atomic<bool> is_alarm_set_{false};
  std::optional<SwitchingThread> switching_;
  std::exception_ptr failure_;  // which cannot be thrown out of an interrupt
};

}  // namespace twcore
