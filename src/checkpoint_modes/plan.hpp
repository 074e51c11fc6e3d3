#pragma once

#include <cstdint>

#include <twcore/core/report.hpp>

namespace twcore {

constexpr bool NeedsProbes(CheckpointMode mode) {
  return mode == CheckpointMode::kChunk || mode == CheckpointMode::kUndo;
}
constexpr bool TracksPages(CheckpointMode mode) {
  return mode == CheckpointMode::kPage || mode == CheckpointMode::kBuddy;
}

// How an LP keeps its way back in its next interval.
struct Plan {
  static constexpr std::uint32_t kScrubbingInterval = 64;

  CheckpointMode mode = CheckpointMode::kFull;
  std::uint32_t interval = 1;  // events
  std::uint32_t undone = 0;    // how many of the interval's last events get undo blocks
  bool checkpoints = true;     // false: undo blocks only (pure reverse scrubbing)

  static Plan Scrubbing() {
    return {CheckpointMode::kUndo, kScrubbingInterval, kScrubbingInterval, false};
  }
};

// A set of modes.
class Modes {
 public:
  constexpr Modes(std::initializer_list<CheckpointMode> modes) {
    for (const CheckpointMode mode : modes) Add(mode);
  }

  constexpr void Add(CheckpointMode mode) { bits_ |= Bit(mode); }
  bool Has(CheckpointMode mode) const { return (bits_ & Bit(mode)) != 0; }
  bool operator==(const Modes&) const = default;

 private:
  static constexpr unsigned Bit(CheckpointMode mode) { return 1U << static_cast<unsigned>(mode); }

  unsigned bits_ = 0;
};

}  // namespace twcore
