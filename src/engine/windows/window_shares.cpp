#include "engine/windows/window_shares.hpp"

#include <algorithm>
#include <cmath>

namespace twcore {

// Each round starts with another worker, so that a kind of LP with a regular stride is spread too.
WindowShares::WindowShares(std::size_t groups, unsigned workers, std::size_t together)
    : workers_(workers), owners_(groups) {
  for (std::size_t group = 0; group < groups; ++group) {
    const std::uint64_t deal = group / together;
    const std::uint64_t shift = (deal / workers * 0x9e3779b9 & 0xffffffff) * workers >> 32;
    owners_[group] = static_cast<std::uint16_t>((deal + shift) % workers);
  }
}

bool WindowShares::Rebalance(std::span<const double> loads) {
  constexpr double kLeastGain = 0.92;
  std::vector<double> sums(workers_);
  std::vector<std::vector<std::size_t>> held(workers_);
  for (std::size_t group = 0; group < owners_.size(); ++group) {
    sums[owners_[group]] += loads[group];
    if (loads[group] > 0) held[owners_[group]].push_back(group);
  }
  const double before = std::ranges::max(sums);
  std::vector<std::uint16_t> owners = owners_;
  for (std::size_t moves = 0; moves < owners.size(); ++moves) {
    const auto [least, most] = std::ranges::minmax_element(sums);
    const double gap = *most - *least;
    std::vector<std::size_t>& from = held[static_cast<std::size_t>(most - sums.begin())];
    const auto best = std::ranges::min_element(
        from, {}, [&](std::size_t group) { return std::abs(loads[group] - gap / 2); });
    if (best == from.end() || loads[*best] >= gap) break;
    const std::size_t group = *best;
    from.erase(best);
    *most -= loads[group];
    *least += loads[group];
    owners[group] = static_cast<std::uint16_t>(least - sums.begin());
    held[owners[group]].push_back(group);
  }
  if (std::ranges::max(sums) >= kLeastGain * before) return false;
  std::ranges::copy(owners, owners_.begin());
  return true;
}

}  // namespace twcore
