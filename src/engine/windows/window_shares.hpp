#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace twcore {

// Which worker runs each group of LPs in safe windows. All wait for the slowest in every window,
// and a model's activity often moves through its LPs' numbers as a wave. So the groups are dealt
// out in turn, and only a lasting excess moves any of them. Pure logic.
class WindowShares {
 public:
  // They are dealt `together` at a time.
  WindowShares(std::size_t groups, unsigned workers, std::size_t together = 1);

  std::span<const std::uint16_t> Owners() const { return owners_; }

  // `loads` is by group, in any unit. Moves a few groups if that takes a tenth off the greatest
  // load of a worker, and says whether it did.
  bool Rebalance(std::span<const double> loads);

 private:
  unsigned workers_;
  std::vector<std::uint16_t> owners_;
};

}  // namespace twcore
