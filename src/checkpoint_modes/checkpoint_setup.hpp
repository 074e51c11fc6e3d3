#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "checkpoint_modes/modes.hpp"
#include "checkpoint_modes/pages/page_tracker.hpp"
#include "checkpoint_modes/plan.hpp"
#include "memory/block_pool.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

// The ways to recover state that a run's settings ask for, and that its build and kernel offer.
// All workers share it.
class CheckpointSetup final : public Checkpointing {
 public:
  CheckpointSetup(const RunConfig& config, const detail::Model& model, LpId local_lps,
                  MemoryAccount* memory);

  std::unique_ptr<Checkpointer> ForWorker(const WorkerParts& parts) override;
  std::vector<std::string> Warnings() const override;

  CheckpointChoice GetPolicy() const { return policy_; }
  std::uint32_t PinnedInterval() const { return interval_; }
  bool HasProbes() const { return has_probes_; }
  bool PinsPages() const;

  // Those that the policy may use. Page modes go once the kernel has refused them to an LP.
  Modes Allowed() const {
    return out_of_mappings_.load(std::memory_order_relaxed) ? without_pages_ : modes_;
  }

  // For each thread that runs events.
  std::unique_ptr<PageTracker::Membership> Join();

  bool WritesCode();
  CentralFreeLists& CodeBlocks() { return code_blocks_; }

  // Made and timed on first use, since most runs never need one.
  PageTracker& Tracker();
  const PageCosts* CostsIfMeasured() const {
    return measured_.load(std::memory_order_acquire) ? &costs_ : nullptr;
  }

  void NoteOutOfMappings() { out_of_mappings_.store(true, std::memory_order_relaxed); }

 private:
  std::uint64_t seed_;
  LpId local_lps_;
  CheckpointChoice policy_;
  std::uint32_t interval_;
  bool has_probes_;
  bool wants_code_;
  Modes modes_{CheckpointMode::kFull};
  Modes without_pages_{CheckpointMode::kFull};
  TrackerKind tracker_kind_;

  CentralFreeLists code_blocks_;
  std::once_flag tracker_made_;
  std::unique_ptr<PageTracker> tracker_;
  PageCosts costs_;
  Atomic<bool> measured_{false};
  Atomic<bool> out_of_mappings_{false};
};

}  // namespace twcore
