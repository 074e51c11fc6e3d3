#pragma once

#include <optional>

#include "checkpoint_modes/checkpoint_policy.hpp"
#include "checkpoint_modes/dirty_chunks.hpp"
#include "checkpoint_modes/history.hpp"
#include "checkpoint_modes/pages/page_watch.hpp"
#include "checkpoint_modes/worker_checkpointer.hpp"

namespace twcore {

// Periodic checkpoints for one large LP, in any of the modes of docs/checkpoints.md. It follows
// the plan of its CheckpointPolicy, and keeps the invariants of its StateLog while plans change and
// rollbacks cut across them. `last_time` is always that of the LP's last processed event.
class alignas(kCacheLine) LpCheckpoints final : public Checkpoints {
 public:
  explicit LpCheckpoints(const Arena& arena) : dirty_(arena) {}

  bool Execute(LpRecord& lp, const Event& event, Time last_time, Checkpointer& worker) override;
  void Remember(const Event& event, Time first_send) override {
    history_.Append(event, first_send);
  }
  std::uint32_t Abandon(LpRecord& lp, Time last_time, Checkpointer& worker) override;
  std::uint32_t RollBack(LpRecord& lp, Suffix undone, Checkpointer& worker) override;
  std::uint32_t Revisit(LpRecord& lp, Suffix undone, std::optional<Time> needed, Executor& executor,
                        Checkpointer& worker) override;
  void Reclaim(bool all, Checkpointer& worker) override;
  void StopTracking() override;
  void PrefetchHistory() const override { history_.Prefetch(); }

 private:
  using Tools = WorkerCheckpointer;

  struct Subject {
    LpRecord& lp;
    Time last_time;
  };

  bool RecordAndExecute(const Subject& subject, const Event& event, Tools& tools);
  void StartInterval(const Subject& subject, const Event& event, Tools& tools);
  void Checkpoint(const Subject& subject, Tools& tools);
  bool HarvestPages(const Arena& arena, Tools& tools);
  bool ExecutePlain(LpRecord& lp, const Event& event, Tools& tools);
  bool ExecuteProbed(const Subject& subject, const Event& event, bool undoable, Tools& tools);
  Probes::Totals EndProbes(Time last_time, bool undoable, bool profiled, Tools& tools);
  void KeepUndoBlock(Time last_time, Tools& tools);
  template <class Writes>
  void AppendUndoBlock(Time last_time, const Writes& writes, Tools& tools);
  void AppendLog(const FinishedLog& log, Time last_time, Tools& tools);
  std::uint32_t Rewind(Position length, LpRecord& lp, Tools& tools);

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
