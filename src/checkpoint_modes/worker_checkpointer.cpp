// Lends one worker's tools to the LpCheckpoints of whichever LP it runs.
#include "checkpoint_modes/lp_checkpoints.hpp"

namespace twcore {
namespace {

class WorkerCheckpointer final : public Checkpointer {
 public:
  WorkerCheckpointer(CheckpointSetup& setup, const Checkpointing::WorkerParts& parts,
                     CostModel costs)
      : code_pool_(setup.CodeBlocks()),
        costs_(std::move(costs)),
        tools_{setup,           parts.shard.executor,           parts.counters,
               parts.committed, {parts.shard.pool, code_pool_}, costs_,
               parts.recorder} {
    if (setup.PinsPages()) parts.shard.executor.Areas().UseSmallPages();
  }

  std::unique_ptr<Checkpoints> Start(const Arena& arena) override {
    return std::make_unique<LpCheckpoints>(arena);
  }

  bool Execute(Checkpoints& past, LpRecord& lp, const Event& event, Time last) override {
    return Of(past).Execute(lp, event, last, tools_);
  }

  std::uint32_t Abandon(Checkpoints& past, LpRecord& lp, Time last) override {
    Of(past).Abandon(last, tools_);
    return Of(past).RollBack(0, lp, tools_);
  }

  std::uint32_t RollBack(Checkpoints& past, LpRecord& lp, Suffix undone) override {
    Of(past).NoteRollback(costs_);
    return Of(past).RollBack(History::LengthOf(undone), lp, tools_);
  }

  std::uint32_t Revisit(Checkpoints& past, LpRecord& lp, Suffix undone, std::optional<Time> needed,
                        Executor& executor) override {
    return Of(past).Revisit(History::LengthOf(undone), needed, lp, executor, tools_);
  }

  void Reclaim(Checkpoints& past, bool all) override { Of(past).Reclaim(all, tools_); }

  void Join() override { membership_ = tools_.setup.Join(); }
  void Leave() override { membership_.reset(); }
  void NoteNewLps() override { membership_->Adopt(); }
  void Tick(Ticks now) override { costs_.Evolve(now, tools_.counters); }

 private:
  static LpCheckpoints& Of(Checkpoints& past) { return static_cast<LpCheckpoints&>(past); }

  BlockPool code_pool_;
  CostModel costs_;
  LpCheckpoints::Tools tools_;
  std::unique_ptr<PageTracker::Membership> membership_;
};

}  // namespace

std::unique_ptr<Checkpointer> CheckpointSetup::ForWorker(const WorkerParts& parts) {
  return std::make_unique<WorkerCheckpointer>(*this, parts,
                                              CostModel(parts.id, seed_, local_lps_, *this));
}

}  // namespace twcore
