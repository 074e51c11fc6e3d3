#pragma once

#include <optional>

#include "checkpoint_modes/overhead.hpp"

namespace twcore {

// Chooses one LP's plan by the overhead models. It chooses again only when a mean has left the band
// of 10% around its value at the last choice, which keeps it stable.
class Autonomic {
 public:
  // `interval` is 0 unless it is pinned.
  Plan Choose(const Means& means, Modes allowed, std::uint32_t interval);

 private:
  std::optional<Plan> plan_;
  Means chosen_at_;
  Modes allowed_{};
};

}  // namespace twcore
