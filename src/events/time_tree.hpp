#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include <twcore/types.hpp>

namespace twcore {

// The least of `count` times, a multiple of 4.
Time LeastOf(const Time* times, std::size_t count);

// Bit i is set if times[i] < limit. `count` is a multiple of 4, up to 32.
std::uint32_t MaskBelow(const Time* times, std::size_t count, Time limit);

// Times under a tree of minima, so that a few early ones among many are found without a full scan.
// An inner node is a lower bound of its children until Least() makes it exact. For one thread.
class TimeTree {
 public:
  explicit TimeTree(std::size_t leaves);

  Time operator[](std::size_t leaf) const { return levels_[0].times[leaf]; }

  // Makes the leaf no later than `time`.
  void Lower(std::size_t leaf, Time time) {
    for (Level& level : levels_) {
      if (level.times[leaf] <= time) return;
      level.times[leaf] = time;
      leaf /= kFanOut;
    }
  }

  void Set(std::size_t leaf, Time time) {
    Lower(leaf, time);
    levels_[0].times[leaf] = time;
    levels_[1].MarkStale(leaf / kFanOut);
  }

  Time Least();

  // Appends the leaves earlier than `limit`, in ascending order.
  void Collect(Time limit, std::vector<std::uint32_t>& leaves) const {
    CollectUnder(levels_.size() - 1, 0, limit, leaves);
  }

 private:
  static constexpr std::size_t kFanOut = 32;

  struct Level {
    std::vector<Time> times;
    std::vector<std::uint8_t> is_stale;
    std::vector<std::uint32_t> stale;

    void MarkStale(std::size_t node) {
      if (is_stale[node] != 0) return;
      is_stale[node] = 1;
      stale.push_back(static_cast<std::uint32_t>(node));
    }
  };

  void CollectUnder(std::size_t level, std::size_t node, Time limit,
                    std::vector<std::uint32_t>& leaves) const;

  std::vector<Level> levels_;  // from the leaves to the root
};

}  // namespace twcore
