#pragma once

#include <cstdint>
#include <vector>

#include <twcore/statistics/random.hpp>

#include "checkpoint_modes/plan.hpp"

namespace twcore {

// One worker's evolutionary policy. It needs no model of costs, only a reward. Each LP has a gene:
// a mode in the high four bits, and one of 16 intervals in the low four.
//
// A change of more than 5% is put down to the bits that differ, which the next mutation then leaves
// alone. Two things differ from the published algorithm. A mutation gives a stretch of LPs the same
// bits, since independent ones average out among thousands of LPs. And the incumbent is measured
// again between trials, or a reward from a cheaper phase of the model could never be beaten.
class Evolution {
 public:
  Evolution(std::size_t lps, std::vector<CheckpointMode> modes, std::uint64_t seed);

  // With more LPs than genes, `lp` is taken modulo the number of genes.
  Plan PlanOf(std::size_t lp) const;

  // Ends a generation, with the committed events per CPU second that its plans achieved.
  void Reward(double reward);

 private:
  using Genotype = std::vector<std::uint8_t>;

  std::uint8_t RandomGene();
  void Mutate();

  std::vector<CheckpointMode> modes_;
  RandomStream random_;
  Genotype incumbent_;
  Genotype current_;
  Genotype settled_;  // the bits that the last trial showed to matter
  double incumbent_reward_ = 0;
  bool on_trial_ = false;
};

}  // namespace twcore
