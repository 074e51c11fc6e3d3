#include "checkpoint_modes/checkpoint_setup.hpp"

#include <fmt/format.h>

#include <twcore/core/error.hpp>

#include "checkpoint_modes/undo_block.hpp"
#include "checkpoint_modes/worker_checkpointer.hpp"
#include "platform/debug/debug_tools.hpp"
#include "platform/kernel/kernel_module.hpp"

namespace twcore {
namespace {

// Below these, copying a state costs less than probing its writes, and than keeping a history.
constexpr std::size_t kTinyState = 320;
constexpr std::size_t kSmallState = 1024;

bool HasPageMode(Modes modes) {
  return modes.Has(CheckpointMode::kPage) || modes.Has(CheckpointMode::kBuddy);
}

std::unique_ptr<PageTracker> MakeTracker(TrackerKind kind) {
  if (UnderValgrind()) {
    throw ConfigError(
        "written pages cannot be tracked under Valgrind; use another checkpoint mode, and tracker "
        "auto");
  }
  if (kind == TrackerKind::kMprotect) return MakeMprotectTracker();
  if (kind == TrackerKind::kKmod) return MakeKmodTracker();
  try {
    return MakeUffdTracker();
  } catch (const ConfigError&) {
    if (kind == TrackerKind::kUffd) throw;
    return MakeMprotectTracker();
  }
}

}  // namespace

std::unique_ptr<Checkpointing> MakeCheckpointing(const RunConfig& config,
                                                 const detail::Model& model, LpId local_lps,
                                                 MemoryAccount& memory) {
  return std::make_unique<CheckpointSetup>(config, model, local_lps, &memory);
}

bool MayTrackPages(const RunConfig& config) {
  return config.chosen.checkpoint != CheckpointChoice::kPinned ||
         TracksPages(config.chosen.pinned_mode);
}

CheckpointSetup::CheckpointSetup(const RunConfig& config, const detail::Model& model,
                                 LpId local_lps, MemoryAccount* memory)
    : seed_(config.seed),
      local_lps_(local_lps),
      policy_(config.chosen.checkpoint),
      interval_(static_cast<std::uint32_t>(config.checkpoint_interval)),
      has_probes_(twcore::HasProbes(model)),
      wants_code_(config.chosen.undo_log != UndoLog::kData && !UnderValgrind()),
      tracker_kind_(config.chosen.tracker) {
  code_blocks_.holds_code = true;
  code_blocks_.account = memory;
  const bool is_autonomic = policy_ == CheckpointChoice::kAutonomic;
  if ((is_autonomic || config.Pins(CheckpointMode::kFull)) && interval_ == 0) {
    checkpoint_bytes_ = kSmallState;
  }
  if (is_autonomic && interval_ == 0 && has_probes_ && config.chosen.undo_log != UndoLog::kCode) {
    undo_bytes_ = kTinyState;
  }

  for (const CheckpointMode mode : kCheckpointModes) {
    const bool offered = NeedsProbes(mode) ? has_probes_ : !TracksPages(mode) || !UnderValgrind();
    if (config.Pins(mode)) {
      if (NeedsProbes(mode) && !offered) {
        throw ConfigError(fmt::format(
            "checkpoint mode {} needs write probes, and this model has none: build it with "
            "twcore_add_model on x86-64, or use full, page or buddy",
            ToString(mode)));
      }
      modes_ = {mode};
    } else if (policy_ != CheckpointChoice::kPinned && offered) {
      modes_.Add(mode);
    }
    if (modes_.Has(mode) && NeedsProbes(mode)) without_pages_.Add(mode);
  }
  if (config.chosen.undo_log == UndoLog::kCode && UnderValgrind()) {
    throw ConfigError("Valgrind does not notice when undo code is rewritten; use undo-log data");
  }
  if (config.chosen.undo_log == UndoLog::kCode && !CanRunUndoCode()) {
    throw ConfigError(
        "undo-log code needs an x86-64 processor and executable memory; use undo-log data");
  }
  if (tracker_kind_ == TrackerKind::kAuto && HasPageMode(modes_) && !KernelModule::WhyUnusable()) {
    tracker_kind_ = TrackerKind::kKmod;
  }
  if (PinsPages() || tracker_kind_ != TrackerKind::kAuto) Tracker();
}

std::unique_ptr<Checkpointer> CheckpointSetup::ForWorker(const WorkerParts& parts) {
  if (PinsPages()) parts.shard.executor.Areas().UseSmallPages();
  return std::make_unique<WorkerCheckpointer>(*this, parts,
                                              CostModel(parts.id, seed_, local_lps_, *this));
}

bool CheckpointSetup::PinsPages() const {
  return policy_ == CheckpointChoice::kPinned && HasPageMode(modes_);
}

std::unique_ptr<PageTracker::Membership> CheckpointSetup::Join() {
  return tracker_kind_ == TrackerKind::kKmod ? Tracker().Join()
                                             : std::make_unique<PageTracker::Membership>();
}

bool CheckpointSetup::WritesCode() { return wants_code_ && CanRunUndoCode(); }

PageTracker& CheckpointSetup::Tracker() {
  std::call_once(tracker_made_, [this] {
    tracker_ = MakeTracker(tracker_kind_);
    costs_ = tracker_->MeasureCosts();
    measured_.store(true, std::memory_order_release);
  });
  return *tracker_;
}

std::vector<std::string> CheckpointSetup::Warnings() const {
  if (!out_of_mappings_.load(std::memory_order_relaxed)) return {};
  return {
      "tracking the pages of this many LPs would pass the kernel's limit on mappings, so LPs "
      "fell back to other checkpoint modes; raise vm.max_map_count or use tracker uffd"};
}

}  // namespace twcore
