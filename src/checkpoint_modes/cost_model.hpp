#pragma once

#include <optional>

#include "checkpoint_modes/checkpoint_setup.hpp"
#include "checkpoint_modes/evolution.hpp"
#include "checkpoint_modes/interval.hpp"
#include "lp/rollback/counters.hpp"

namespace twcore {

// Starting, writing and dropping an undo block costs about as much as this many probed stores.
inline constexpr float kStoresPerBlock = 8;

// What one worker has measured of the costs of checkpoints, in ticks. An LP's CheckpointPolicy
// uses these means where it has no samples of its own.
class CostModel {
 public:
  CostModel(unsigned worker, std::uint64_t seed, LpId local_lps, const CheckpointSetup& setup);

  // Under the evolutionary policy, ends a generation when it is time, and rewards its plans with
  // the worker's rate of useful events.
  void Evolve(Ticks now, const Counters& counters) {
    if (evolution_ && now >= generation_end_) EndGeneration(now, counters);
  }
  Plan EvolvedPlan(std::uint32_t lp) const { return evolution_->PlanOf(lp); }

  RandomStream& Random() { return random_; }  // for the random policy

  RollbackRate<1U << 18> rollback_rate;
  RunningMean byte_cost;   // of copying a byte into a full log
  RunningMean store_cost;  // of probing and logging a store

 private:
  void EndGeneration(Ticks now, const Counters& counters);

  RandomStream random_;
  std::optional<Evolution> evolution_;
  Ticks generation_ticks_;
  Ticks generation_end_ = 0;
  Ticks generation_start_ = 0;
  Counters at_generation_start_;
};

}  // namespace twcore
