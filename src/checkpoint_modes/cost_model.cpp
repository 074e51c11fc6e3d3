#include "checkpoint_modes/cost_model.hpp"

#include <algorithm>

namespace twcore {
namespace {

// Beyond this many, LPs share genes. More would take longer generations to judge.
constexpr LpId kMostGenes = 65536;

}  // namespace

CostModel::CostModel(unsigned worker, std::uint64_t seed, LpId local_lps,
                     const CheckpointSetup& setup)
    : random_(seed, ~std::uint64_t{worker}),
      // Long enough for most LPs to start an interval under the new plans.
      generation_ticks_(
          Microseconds(5000 + 10 * static_cast<double>(std::min(local_lps, kMostGenes)))) {
  // First guesses, for uncached memory. Samples soon replace them.
  byte_cost.Add(static_cast<float>(TicksPerMicrosecond() * 2e-4));
  store_cost.Add(static_cast<float>(TicksPerMicrosecond() * 8e-3));
  if (setup.GetPolicy() == CheckpointChoice::kEvolution) {
    using enum CheckpointMode;
    evolution_.emplace(
        std::clamp<LpId>(local_lps, 1, kMostGenes),
        setup.HasProbes() ? std::vector{kFull, kChunk, kUndo} : std::vector{kFull, kPage},
        random_());
  }
}

void CostModel::EndGeneration(Ticks now, const Counters& counters) {
  const Counters& before = at_generation_start_;
  const auto net = [](const Counters& all) {
    return static_cast<double>(all.processed) - static_cast<double>(all.undone);
  };
  const Ticks busy = now - generation_start_ - (counters.waited - before.waited);
  if (generation_start_ != 0 && busy > 0) {
    evolution_->Reward((net(counters) - net(before)) / SecondsOf(busy));
  }
  at_generation_start_ = counters;
  generation_start_ = now;
  generation_end_ = now + generation_ticks_;
}

}  // namespace twcore
