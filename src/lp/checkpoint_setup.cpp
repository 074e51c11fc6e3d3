#include "lp/checkpoint_setup.hpp"

#include <fmt/format.h>

#include <twcore/error.hpp>

#include "checkpoint/undo_block.hpp"
#include "lp/executor.hpp"
#include "platform/debug_tools.hpp"
#include "platform/kernel_module.hpp"

namespace twcore {
namespace {

// Below these, copying a state costs less than probing its writes, and than keeping a history.
constexpr std::size_t kTinyState = 320;
constexpr std::size_t kSmallState = 1024;

bool HasPageMode(Modes modes) {
  return modes.Has(CheckpointMode::kPage) || modes.Has(CheckpointMode::kBuddy);
}

std::unique_ptr<PageTracker> MakeTracker(const std::string& name) {
  if (UnderValgrind()) {
    throw ConfigError(
        "written pages cannot be tracked under Valgrind; use another checkpoint mode, and tracker "
        "auto");
  }
  if (name == "mprotect") return MakeMprotectTracker();
  if (name == "kmod") return MakeKmodTracker();
  try {
    return MakeUffdTracker();
  } catch (const ConfigError&) {
    if (name == "uffd") throw;
    return MakeMprotectTracker();
  }
}

}  // namespace

CheckpointSetup::CheckpointSetup(const Config& config, const detail::Model& model,
                                 MemoryAccount* memory)
    : interval_(static_cast<std::uint32_t>(config.checkpoint_interval)),
      has_probes_(twcore::HasProbes(model)),
      wants_code_(config.undo_log.Get() != "data" && !UnderValgrind()),
      tracker_name_(config.tracker) {
  code_blocks_.holds_code = true;
  code_blocks_.account = memory;
  const std::string& choice = config.checkpoint;
  if (choice == "auto") policy_ = Policy::kAutonomic;
  if (choice == "evolve") policy_ = Policy::kEvolution;
  if (choice == "random") policy_ = Policy::kRandom;
  if ((choice == "auto" || choice == "full") && interval_ == 0) checkpointer_bytes_ = kSmallState;
  if (choice == "auto" && interval_ == 0 && has_probes_ && config.undo_log.Get() != "code") {
    undo_bytes_ = kTinyState;
  }

  for (const CheckpointMode mode : kCheckpointModes) {
    const bool offered = NeedsProbes(mode) ? has_probes_ : !TracksPages(mode) || !UnderValgrind();
    if (choice == ToString(mode)) {
      if (NeedsProbes(mode) && !offered) {
        throw ConfigError(fmt::format(
            "checkpoint mode {} needs write probes, and this model has none: build it with "
            "twcore_add_model on x86-64, or use full, page or buddy",
            choice));
      }
      modes_ = {mode};
    } else if (policy_ != Policy::kPinned && offered) {
      modes_.Add(mode);
    }
    if (modes_.Has(mode) && NeedsProbes(mode)) without_pages_.Add(mode);
  }
  if (config.undo_log.Get() == "code" && UnderValgrind()) {
    throw ConfigError("Valgrind does not notice when undo code is rewritten; use undo-log data");
  }
  if (config.undo_log.Get() == "code" && !CanRunUndoCode()) {
    throw ConfigError(
        "undo-log code needs an x86-64 processor and executable memory; use undo-log data");
  }
  if (tracker_name_ == "auto" && HasPageMode(modes_) && !KernelModule::WhyUnusable()) {
    tracker_name_ = "kmod";
  }
  if (PinsPages() || tracker_name_ != "auto") Tracker();
}

bool CheckpointSetup::PinsPages() const {
  return policy_ == Policy::kPinned && HasPageMode(modes_);
}

std::unique_ptr<PageTracker::Membership> CheckpointSetup::Join() {
  return tracker_name_ == "kmod" ? Tracker().Join() : std::make_unique<PageTracker::Membership>();
}

bool CheckpointSetup::WritesCode() { return wants_code_ && CanRunUndoCode(); }

PageTracker& CheckpointSetup::Tracker() {
  std::call_once(tracker_made_, [this] {
    tracker_ = MakeTracker(tracker_name_);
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
