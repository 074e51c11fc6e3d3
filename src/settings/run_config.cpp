#include "settings/run_config.hpp"

#include <algorithm>

namespace twcore {
namespace {

template <class Choice, std::size_t Count>
Choice ParseWord(const std::string& word, const std::array<const char*, Count>& words) {
  return static_cast<Choice>(std::ranges::find(words, word) - words.begin());
}

}  // namespace

std::vector<std::string> CheckpointWords() {
  std::vector<std::string> words{"auto", "evolve"};
  for (const CheckpointMode mode : kCheckpointModes) words.emplace_back(ToString(mode));
  words.emplace_back("random");
  return words;
}

RunConfig::RunConfig(const Config& config)
    : Config(config),
      chosen{.ties = ParseWord<Ties>(ties, kTiesWords),
             .audit = ParseWord<Auditing>(audit, kAuditWords),
             .safe_windows = ParseWord<WindowUse>(safe_windows, kSafeWindowsWords),
             .tracker = ParseWord<TrackerKind>(tracker, kTrackerWords),
             .undo_log = ParseWord<UndoLog>(undo_log, kUndoLogWords),
             .snapshot_align = ParseWord<SnapshotAlign>(snapshot_align, kSnapshotAlignWords),
             .snapshot_switch = ParseWord<SnapshotSwitch>(snapshot_switch, kSnapshotSwitchWords),
             .placement = ParseWord<LpPlacement>(placement, kPlacementWords),
             .sum_order = ParseWord<SumOrder>(sum_order, kSumOrderWords)} {
  const std::string& word = checkpoint;
  if (word == "auto") chosen.checkpoint = CheckpointChoice::kAutonomic;
  if (word == "evolve") chosen.checkpoint = CheckpointChoice::kEvolution;
  if (word == "random") chosen.checkpoint = CheckpointChoice::kRandom;
  for (const CheckpointMode mode : kCheckpointModes) {
    if (word == ToString(mode)) chosen.pinned_mode = mode;
  }
}

bool RunConfig::PinsTimeWarp() const {
  return chosen.safe_windows != WindowUse::kAlways &&
         (window != kAutoWindow || force_rollbacks != 0 || checkpoint_interval != 0 ||
          chosen.checkpoint != CheckpointChoice::kAutonomic || snapshot_period != kNever);
}

}  // namespace twcore
