#pragma once

#include "checkpoint_modes/autonomic.hpp"
#include "checkpoint_modes/cost_model.hpp"
#include "checkpoint_modes/write_profile.hpp"

namespace twcore {

// What every LP samples of itself, in ticks.
struct LpCosts {
  RunningMean event;
  RollbackRate<1U << 14> rollbacks;

  float RollbacksPerEvent(const CostModel& worker) const {
    return rollbacks.Get(worker.rollback_rate.Get(1e-3F));
  }
};

// Chooses one LP's checkpoint mode and interval. It gathers the LP's measurements, and gives them
// to the policy that the user has chosen: pinned, autonomic, evolutionary or random.
class CheckpointPolicy {
 public:
  Plan NextPlan(std::uint32_t lp, const Arena& arena, const LpCosts& costs, CheckpointSetup& setup,
                CostModel& worker);

  // Whatever the mode, the writes of three events in a row are profiled at growing intervals, to
  // learn what the other modes would cost. Null between those times.
  WriteProfile* ActiveProfile() const { return profile_.get(); }
  void EndProfiledEvent(std::size_t stores);

  void NoteEvents(std::uint32_t events) { since_profile_ += events; }
  void NoteImages(std::size_t bytes_per_event);
  void NoteFullLog(std::size_t bytes, Ticks took, CostModel& worker);

 private:
  static constexpr std::uint32_t kProfiledEvents = 3;

  Plan Choose(const Arena& arena, const LpCosts& costs, CheckpointSetup& setup, CostModel& worker);
  Means MeansOf(const Arena& arena, const LpCosts& costs, const CheckpointSetup& setup,
                const CostModel& worker) const;

  std::unique_ptr<WriteProfile> profile_;
  WriteProfile::Totals first_;  // after the profile's first event
  std::uint32_t profiled_ = 0;
  std::uint32_t since_profile_ = 0;
  std::uint32_t profile_gap_ = 0;
  bool has_profile_ = false;
  RunningMean byte_;
  SizeMean stores_;
  SizeMean image_bytes_;
  SizeMean first_chunk_bytes_;
  SizeMean more_chunk_bytes_;
  SizeMean first_pages_;
  SizeMean more_pages_;
  Autonomic autonomic_;
};

}  // namespace twcore
