#pragma once

#include "checkpoint_modes/cost_model.hpp"
#include "checkpoint_modes/state_log.hpp"

namespace twcore {

// Every LP can have checkpoints, so they borrow all this from the worker that runs them.
struct WorkerCheckpointer final : Checkpointer, Checkpointing::WorkerParts {
  WorkerCheckpointer(CheckpointSetup& shared, const WorkerParts& parts, CostModel first_costs)
      : WorkerParts(parts), setup(shared), costs(std::move(first_costs)) {}

  static WorkerCheckpointer& Of(Checkpointer& worker) {
    return static_cast<WorkerCheckpointer&>(worker);
  }

  std::unique_ptr<Checkpoints> Start(const Arena& arena) override;
  void Join() override { membership = setup.Join(); }
  void Leave() override { membership.reset(); }
  void NoteNewLps() override { membership->Adopt(); }
  void Tick(Ticks now) override { costs.Evolve(now, counters); }

  CheckpointSetup& setup;
  BlockPool code_pool{setup.CodeBlocks()};
  LogPools pools{shard.pool, code_pool};
  CostModel costs;
  std::unique_ptr<PageTracker::Membership> membership;
};

}  // namespace twcore
