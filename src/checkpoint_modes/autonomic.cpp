#include "checkpoint_modes/autonomic.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

namespace twcore {
namespace {

// A wider band switches plans less often, but follows a changing LP more slowly.
constexpr float kBand = 0.1F;

bool InBand(const Means& now, const Means& then) {
  using Values = std::array<float, sizeof(Means) / sizeof(float)>;
  return std::ranges::equal(
      std::bit_cast<Values>(now), std::bit_cast<Values>(then),
      [](float value, float centre) { return std::abs(value - centre) <= kBand * centre; });
}

}  // namespace

Plan Autonomic::Choose(const Means& means, Modes allowed, std::uint32_t interval) {
  if (plan_ && allowed == allowed_ && InBand(means, chosen_at_)) return *plan_;
  Plan best;
  float least = std::numeric_limits<float>::infinity();
  for (const CheckpointMode mode : kCheckpointModes) {
    if (!allowed.Has(mode)) continue;
    const Plan plan = BestPlan(mode, means, interval);
    // A switch costs a full log, so the mode in use wins a near tie.
    const float overhead = Overhead(plan, means) * (plan_ && plan_->mode == mode ? 1 - kBand : 1);
    if (overhead < least) {
      best = plan;
      least = overhead;
    }
  }
  plan_ = best;
  chosen_at_ = means;
  allowed_ = allowed;
  return best;
}

}  // namespace twcore
