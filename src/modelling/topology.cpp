#include <twcore/networks/topology.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace twcore {

Topology::Topology(Shape shape, LpId lps, LpId width)
    : shape_(shape),
      lps_(lps),
      width_(width != 0 ? width
                        : static_cast<LpId>(std::ceil(std::sqrt(static_cast<double>(lps))))) {}

Topology Topology::Ring(LpId lps) { return {Shape::kTorus, lps, lps}; }
Topology Topology::Grid(LpId lps, LpId width) { return {Shape::kGrid, lps, width}; }
Topology Topology::Torus(LpId lps, LpId width) { return {Shape::kTorus, lps, width}; }
Topology Topology::Hexagon(LpId lps, LpId width) { return {Shape::kHexagon, lps, width}; }

Neighbours Topology::NeighboursOf(LpId lp) const {
  if (lp >= lps_) throw std::out_of_range(fmt::format("no LP {} in a topology of {}", lp, lps_));
  const LpId row = lp / width_;
  const LpId column = lp % width_;

  Neighbours found;
  // A step off the top or left wraps to a huge number, which the range checks reject.
  const auto add = [&](LpId at_row, LpId at_column) {
    const LpId id = at_row * width_ + at_column;
    if (at_row >= lps_ || at_column >= width_ || id >= lps_ || id == lp) return;
    if (std::find(found.begin(), found.end(), id) == found.end()) found.ids_[found.size_++] = id;
  };
  if (shape_ == Shape::kTorus) {
    const LpId columns = std::min(width_, lps_ - row * width_);
    const LpId rows = (lps_ - 1 - column) / width_ + 1;
    add(row, (column + columns - 1) % columns);
    add(row, (column + 1) % columns);
    add((row + rows - 1) % rows, column);
    add((row + 1) % rows, column);
    return found;
  }
  add(row, column - 1);
  add(row, column + 1);
  add(row - 1, column);
  add(row + 1, column);
  if (shape_ == Shape::kHexagon) {
    const LpId diagonal = row % 2 == 1 ? column + 1 : column - 1;
    add(row - 1, diagonal);
    add(row + 1, diagonal);
  }
  return found;
}

}  // namespace twcore
