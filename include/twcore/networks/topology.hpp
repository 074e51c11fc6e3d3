/// @file
/// Rings and maps of LPs, for models in which an LP sends to its neighbours.
#pragma once

#include <array>
#include <cstddef>

#include <twcore/core/types.hpp>
#include <twcore/statistics/random.hpp>

namespace twcore {

/// The distinct LPs next to one LP, never that LP itself. It is a range of at most six, held by
/// value.
class Neighbours {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the names that ranges need
  /// The first neighbour.
  const LpId* begin() const { return ids_.data(); }

  /// One past the last neighbour.
  const LpId* end() const { return ids_.data() + size_; }

  /// How many neighbours there are.
  std::size_t size() const { return size_; }

  /// True if the LP has no neighbour, as when it is the only LP.
  bool empty() const { return size_ == 0; }
  // NOLINTEND(readability-identifier-naming)

  /// The neighbour at `index`, which must be below size(). That is not checked.
  LpId operator[](std::size_t index) const { return ids_[index]; }

 private:
  friend class Topology;
  std::array<LpId, 6> ids_{};
  std::size_t size_ = 0;
};

/// Lays LPs out row by row, `width` to a row. With a `width` of 0, rows are as long as the side of
/// the smallest square that holds them all. The last row may be short.
///
/// It is a small value that allocates nothing, so a handler may make one whenever it needs one.
class Topology {
 public:
  /// One row whose ends meet: 2 neighbours, given at least 3 LPs.
  static Topology Ring(LpId lps);

  /// Square cells: 4 neighbours, fewer at the edges.
  static Topology Grid(LpId lps, LpId width = 0);

  /// A grid whose rows and columns wrap round: 4 neighbours, fewer if the LP's row or column is
  /// shorter than 3.
  static Topology Torus(LpId lps, LpId width = 0);

  /// Hexagonal cells: 6 neighbours, fewer at the edges. Odd rows sit half a cell to the right.
  static Topology Hexagon(LpId lps, LpId width = 0);

  /// The LPs next to `lp`, always in the same order.
  /// @throws std::out_of_range unless `lp` is below LpCount().
  Neighbours NeighboursOf(LpId lp) const;

  /// One of NeighboursOf(), each as likely, or `lp` itself if it has none.
  /// @throws std::out_of_range unless `lp` is below LpCount().
  LpId RandomNeighbour(LpId lp, RandomStream& random) const {
    const Neighbours all = NeighboursOf(lp);
    return all.empty() ? lp : all[random.Below(all.size())];
  }

  /// How many LPs are laid out.
  LpId LpCount() const { return lps_; }

  /// How many LPs a full row has.
  LpId Width() const { return width_; }

 private:
  enum class Shape { kGrid, kTorus, kHexagon };
  Topology(Shape shape, LpId lps, LpId width);

  Shape shape_;
  LpId lps_;
  LpId width_;
};

}  // namespace twcore
