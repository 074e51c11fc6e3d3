#pragma once

#include <array>
#include <cstddef>

#include <twcore/random.hpp>
#include <twcore/types.hpp>

namespace twcore {

// The distinct LPs next to one LP, never that LP itself.
class Neighbours {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the names that ranges need
  const LpId* begin() const { return ids_.data(); }
  const LpId* end() const { return ids_.data() + size_; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  // NOLINTEND(readability-identifier-naming)
  LpId operator[](std::size_t index) const { return ids_[index]; }

 private:
  friend class Topology;
  std::array<LpId, 6> ids_{};
  std::size_t size_ = 0;
};

// Lays LPs out row by row. With no width, rows are as long as the side of the smallest square that
// holds them all. The last row may be short. An LP outside the layout throws std::out_of_range.
class Topology {
 public:
  static Topology Ring(LpId lps);                     // 2 neighbours
  static Topology Grid(LpId lps, LpId width = 0);     // 4, fewer at the edges
  static Topology Torus(LpId lps, LpId width = 0);    // 4: rows and columns wrap round
  static Topology Hexagon(LpId lps, LpId width = 0);  // 6, fewer at the edges; odd rows sit right

  Neighbours NeighboursOf(LpId lp) const;

  // One of NeighboursOf(lp), each as likely, or `lp` itself if it has none.
  LpId RandomNeighbour(LpId lp, RandomStream& random) const {
    const Neighbours all = NeighboursOf(lp);
    return all.empty() ? lp : all[random.Below(all.size())];
  }

  LpId LpCount() const { return lps_; }
  LpId Width() const { return width_; }

 private:
  enum class Shape { kGrid, kTorus, kHexagon };
  Topology(Shape shape, LpId lps, LpId width);

  Shape shape_;
  LpId lps_;
  LpId width_;
};

}  // namespace twcore
