#pragma once

#include <optional>

#include "checkpoint_modes/checkpoint_policy.hpp"
#include "checkpoint_modes/dirty_chunks.hpp"
#include "checkpoint_modes/history.hpp"
#include "checkpoint_modes/pages/page_watch.hpp"
#include "lp/rollback/write_recorder.hpp"

namespace twcore {

// Periodic checkpoints for one large LP, in any of the modes of docs/checkpoints.md. It follows
// the plan of its CheckpointPolicy, and keeps the invariants of its StateLog while plans change and
// rollbacks cut across them. `last_time` is always that of the LP's last processed event.
class alignas(kCacheLine) LpCheckpoints final : public Checkpoints {
 public:
  // Every LP can have checkpoints, so they borrow these from the worker's Checkpointer.
  struct Tools {
    CheckpointSetup& setup;
    Executor& executor;
    Counters& counters;
    const EventKey& committed;
    LogPools pools;
    CostModel& costs;
    WriteRecorder& recorder;
  };

  explicit LpCheckpoints(const Arena& arena) : dirty_(arena) {}

  // As Executor::Execute, with what is needed to undo the event put in the log.
  [[gnu::always_inline]] bool Execute(LpRecord& lp, const Event& event, Time last_time,
                                      const Tools& tools) {
    if (done_ >= quiet_until_ || bytes_left_ <= 0) {
      return RecordAndExecute({lp, last_time}, event, tools);
    }
    ++done_;
    bytes_left_ -= static_cast<std::int64_t>(event.Bytes());
    return tools.executor.Execute(lp, event);
  }

  void Remember(const Event& event, Time first_send) override {
    history_.Append(event, first_send);
  }

  // Finishes Execute after a jump out of the handler.
  void Abandon(Time last_time, const Tools& tools);

  // These undo the last `length` of the history, and the event that is running if there is one.
  // They return how many events they replayed. Revisit leaves the history as it is, and its caller
  // then puts the state back.
  std::uint32_t RollBack(Position length, LpRecord& lp, const Tools& tools);
  std::uint32_t Revisit(Position length, std::optional<Time> needed, LpRecord& lp,
                        Executor& executor, const Tools& tools);

  void NoteRollback(CostModel& worker) {
    costs_.rollbacks.AddRollback();
    worker.rollback_rate.AddRollback();
  }

  // Frees the fossils. With `all` it frees everything, as it must before it is destroyed.
  void Reclaim(bool all, const Tools& tools);

  void StopTracking() override;
  void PrefetchHistory() const override { history_.Prefetch(); }

 private:
  struct Subject {
    LpRecord& lp;
    Time last_time;
  };

  bool RecordAndExecute(const Subject& subject, const Event& event, const Tools& tools);
  void StartInterval(const Subject& subject, const Event& event, const Tools& tools);
  void Checkpoint(const Subject& subject, const Tools& tools);
  bool HarvestPages(const Arena& arena, const Tools& tools);
  bool ExecutePlain(LpRecord& lp, const Event& event, const Tools& tools);
  bool ExecuteProbed(const Subject& subject, const Event& event, bool undoable, const Tools& tools);
  Probes::Totals EndProbes(Time last_time, bool undoable, bool profiled, const Tools& tools);
  void KeepUndoBlock(Time last_time, const Tools& tools);
  template <class Writes>
  void AppendUndoBlock(Time last_time, const Writes& writes, const Tools& tools);
  void AppendLog(const FinishedLog& log, Time last_time, const Tools& tools);

  std::uint32_t done_ = 0;         // events in this interval
  std::uint32_t quiet_until_ = 0;  // until `done_` reaches this, an event needs nothing logged
  std::int64_t bytes_left_ = 0;    // for this interval's events and images
  History history_;
  Plan plan_{CheckpointMode::kFull, 0};
  std::uint32_t since_plan_ = 0;  // events since the policy was asked
  std::size_t image_bytes_ = 0;   // in this interval's undo blocks
  std::uint32_t prune_at_ = 0;    // the size of the log
  bool tracking_ = false;         // all writes since the last checkpoint are known
  bool writes_code_ = false;
  bool recording_ = false;  // the running event gets an undo block
  bool probing_ = false;    // it runs probed
  LpCosts costs_;
  CheckpointPolicy policy_;
  DirtyChunks dirty_;
  std::uint32_t chain_logs_ = 0;  // incremental logs since the last full one
  std::size_t chain_bytes_ = 0;
  std::optional<PageWatch> pages_;
};

}  // namespace twcore
