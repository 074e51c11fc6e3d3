#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include <twcore/core/config.hpp>
#include <twcore/core/report.hpp>

namespace twcore {

// The settings that are one of a few words. Each list of words is in the order of its enum.
enum class Ties : std::uint8_t { kBySender, kRandom };
inline constexpr std::array kTiesWords{"sender", "random"};

enum class Auditing : std::uint8_t { kWarn, kError, kOff };
inline constexpr std::array kAuditWords{"warn", "error", "off"};

enum class WindowUse : std::uint8_t { kAuto, kAlways, kNever };
inline constexpr std::array kSafeWindowsWords{"auto", "always", "never"};

enum class TrackerKind : std::uint8_t { kAuto, kMprotect, kUffd, kKmod };
inline constexpr std::array kTrackerWords{"auto", "mprotect", "uffd", "kmod"};

enum class UndoLog : std::uint8_t { kAuto, kCode, kData };
inline constexpr std::array kUndoLogWords{"auto", "code", "data"};

enum class SnapshotAlign : std::uint8_t { kGvt, kHeuristic };
inline constexpr std::array kSnapshotAlignWords{"gvt", "heuristic"};

enum class SnapshotSwitch : std::uint8_t { kAuto, kSignal, kPoll, kIpi };
inline constexpr std::array kSnapshotSwitchWords{"auto", "signal", "poll", "ipi"};

enum class LpPlacement : std::uint8_t { kAuto, kByLinks, kByNumbers };
inline constexpr std::array kPlacementWords{"auto", "links", "numbers"};

// Either depends on the LPs' numbers alone, so that every engine rounds alike.
enum class SumOrder : std::uint8_t {
  kByLp,      // ((0 + 1) + 2) + 3, which only one thread can do
  kPairwise,  // (0 + 1) + (2 + 3), of which each thread can do a part
};
inline constexpr std::array kSumOrderWords{"lp", "pairwise"};

// Config::checkpoint names a CheckpointMode to pin, or one of the other three.
enum class CheckpointChoice : std::uint8_t { kPinned, kAutonomic, kEvolution, kRandom };
std::vector<std::string> CheckpointWords();

// A complete and valid Config with its words parsed. The core compares no strings.
struct RunConfig : Config {
  explicit RunConfig(const Config& config);

  struct Chosen {
    Ties ties;
    Auditing audit;
    WindowUse safe_windows;
    TrackerKind tracker;
    UndoLog undo_log;
    SnapshotAlign snapshot_align;
    SnapshotSwitch snapshot_switch;
    LpPlacement placement;
    SumOrder sum_order;
    CheckpointChoice checkpoint = CheckpointChoice::kPinned;
    CheckpointMode pinned_mode = CheckpointMode::kFull;  // if one is
  } chosen;

  bool Pins(CheckpointMode mode) const {
    return chosen.checkpoint == CheckpointChoice::kPinned && chosen.pinned_mode == mode;
  }

  // A pinned window or checkpoint mode means that the user is measuring Time Warp. And only that
  // lets a snapshot by the wall clock interrupt a handler.
  bool PinsTimeWarp() const;

  // Whether the engine may choose how to run the events of one rank.
  bool LeavesModeOpen() const {
    return !PinsTimeWarp() && chosen.safe_windows != WindowUse::kAlways;
  }
};

}  // namespace twcore
