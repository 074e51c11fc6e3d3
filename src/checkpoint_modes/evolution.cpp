#include "checkpoint_modes/evolution.hpp"

#include <algorithm>
#include <array>

namespace twcore {
namespace {

constexpr std::array<std::uint32_t, 16> kIntervals{1,  2,  3,  4,  5,  6,  7,  8,
                                                   10, 12, 15, 20, 25, 30, 35, 40};
// A smaller relative change in the reward is taken for noise.
constexpr double kSignificant = 0.05;

}  // namespace

Evolution::Evolution(std::size_t lps, std::vector<CheckpointMode> modes, std::uint64_t seed)
    : modes_(std::move(modes)), random_(seed), incumbent_(lps), settled_(lps) {
  std::ranges::generate(incumbent_, [this] { return RandomGene(); });
  current_ = incumbent_;
}

Plan Evolution::PlanOf(std::size_t lp) const {
  lp %= current_.size();
  const CheckpointMode mode = modes_[(current_[lp] >> 4) % modes_.size()];
  return mode == CheckpointMode::kUndo ? Plan::Scrubbing()
                                       : Plan{mode, kIntervals[current_[lp] & 15]};
}

void Evolution::Reward(double reward) {
  on_trial_ = !on_trial_;
  if (on_trial_) {
    incumbent_reward_ = reward;
    Mutate();
    return;
  }
  const bool significant = std::abs(reward - incumbent_reward_) > kSignificant * incumbent_reward_;
  for (std::size_t lp = 0; lp < current_.size(); ++lp) {
    settled_[lp] = significant ? current_[lp] ^ incumbent_[lp] : 0;
  }
  if (reward > incumbent_reward_) incumbent_ = current_;
  current_ = incumbent_;
}

std::uint8_t Evolution::RandomGene() {
  const std::uint64_t mode = random_.Below(modes_.size());
  return static_cast<std::uint8_t>(mode << 4 | random_.Below(kIntervals.size()));
}

void Evolution::Mutate() {
  constexpr std::array<std::uint8_t, 3> kFields{0x0f, 0xf0, 0xff};
  const std::uint8_t field = kFields[random_.Below(kFields.size())];
  const std::uint8_t gene = RandomGene();
  // Mutates all of the LPs, a half, a quarter and so on, each half as often as the one before.
  const std::size_t parts = std::min<std::size_t>(
      current_.size(), 1U << std::min<std::uint64_t>(random_.Geometric(0.5), 16));
  const std::size_t part = random_.Below(parts);
  for (std::size_t lp = part * current_.size() / parts; lp < (part + 1) * current_.size() / parts;
       ++lp) {
    const unsigned open = field & ~settled_[lp];
    current_[lp] = static_cast<std::uint8_t>((gene & open) | (current_[lp] & ~open));
  }
}

}  // namespace twcore
