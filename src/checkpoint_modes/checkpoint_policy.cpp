#include "checkpoint_modes/checkpoint_policy.hpp"

#include <algorithm>

namespace twcore {
namespace {

// A large state starts with undo blocks, so that it is never copied unless that turns out cheaper.
constexpr std::size_t kLargeState = std::size_t{16} << 10;

// Without probes a profile reads the whole state, and only the page modes could gain from it.
constexpr std::size_t kLeastChecksummed = std::size_t{256} << 10;

// A long restore holds up the other workers too, and the window narrows to avoid it. That hides its
// cost in a low rollback rate, so modes are compared at no less than this.
constexpr float kLeastRollbackRate = 4e-3F;

float Nanoseconds(float count) { return count * static_cast<float>(TicksPerMicrosecond()) / 1000; }

Plan RandomPlan(Modes allowed, RandomStream& random) {
  CheckpointMode mode{};
  do {
    mode = kCheckpointModes[random.Below(kCheckpointModes.size())];
  } while (!allowed.Has(mode));
  const auto interval = static_cast<std::uint32_t>(random.Between(1, 6));
  if (mode != CheckpointMode::kUndo) return {mode, interval};
  if (random.Bernoulli(0.5)) return {mode, interval, interval, false};
  return {mode, interval, static_cast<std::uint32_t>(random.Between(1, interval))};
}

}  // namespace

Plan CheckpointPolicy::NextPlan(std::uint32_t lp, const Arena& arena, const LpCosts& costs,
                                CheckpointSetup& setup, CostModel& worker) {
  const Modes allowed = setup.Allowed();
  if (setup.GetPolicy() == CheckpointChoice::kRandom) {
    return RandomPlan(allowed, worker.Random());
  }
  if (setup.GetPolicy() == CheckpointChoice::kEvolution) {
    Plan plan = worker.EvolvedPlan(lp);
    if (!allowed.Has(plan.mode)) plan = {CheckpointMode::kFull, plan.interval};
    if (setup.PinnedInterval() != 0 && plan.checkpoints) plan.interval = setup.PinnedInterval();
    return plan;
  }
  if (allowed == Modes{CheckpointMode::kUndo} && setup.PinnedInterval() == 0) {
    return Plan::Scrubbing();
  }

  const bool can_profile = allowed != Modes{CheckpointMode::kFull} &&
                           (setup.HasProbes() || arena.LiveBytes() >= kLeastChecksummed);
  if (can_profile && !profile_ && since_profile_ >= profile_gap_) {
    profile_ = std::make_unique<WriteProfile>(arena);
    profiled_ = since_profile_ = 0;
    profile_gap_ = std::min(8 * profile_gap_ + 256, setup.HasProbes() ? 2048U : 16384U);
    if (!has_profile_) {
      const bool scrub = allowed.Has(CheckpointMode::kUndo) &&
                         setup.GetPolicy() == CheckpointChoice::kAutonomic &&
                         setup.PinnedInterval() == 0 && arena.CopyBytes() >= kLargeState;
      if (scrub) return {CheckpointMode::kUndo, kProfiledEvents, kProfiledEvents, false};
    }
  }
  return Choose(arena, costs, setup, worker);
}

Plan CheckpointPolicy::Choose(const Arena& arena, const LpCosts& costs, CheckpointSetup& setup,
                              CostModel& worker) {
  const bool pinned = setup.GetPolicy() == CheckpointChoice::kPinned;
  const Modes allowed = has_profile_ || pinned ? setup.Allowed() : Modes{CheckpointMode::kFull};
  Plan plan =
      autonomic_.Choose(MeansOf(arena, costs, setup, worker), allowed, setup.PinnedInterval());
  if (TracksPages(plan.mode) && setup.CostsIfMeasured() == nullptr) {
    setup.Tracker();  // a page mode won on guessed costs, so measure them and choose again
    plan = autonomic_.Choose(MeansOf(arena, costs, setup, worker), allowed, setup.PinnedInterval());
  }
  // The first profile may call for a very different plan.
  if (!has_profile_ && profile_ && setup.PinnedInterval() == 0) {
    plan.interval = std::min(plan.interval, kProfiledEvents);
  }
  return plan;
}

Means CheckpointPolicy::MeansOf(const Arena& arena, const LpCosts& costs,
                                const CheckpointSetup& setup, const CostModel& worker) const {
  const PageCosts* pages = setup.CostsIfMeasured();
  const float store = worker.store_cost.Get();
  Means means;
  means.event = costs.event.Get() > 0 ? costs.event.Get() : Nanoseconds(100);
  means.rollback_rate = std::max(costs.RollbacksPerEvent(worker), kLeastRollbackRate);
  means.state_bytes = static_cast<float>(arena.CopyBytes());
  means.byte = byte_.Get() > 0 ? byte_.Get() : worker.byte_cost.Get();
  means.log = Nanoseconds(100);
  means.probes = store * (stores_.Get() + kStoresPerBlock / 2);
  means.undo_write =
      store * (stores_.Get() + kStoresPerBlock) + 2 * image_bytes_.Get() * means.byte;
  means.undo_run = means.undo_write;
  means.first_chunk_bytes = first_chunk_bytes_.Get();
  means.more_chunk_bytes = more_chunk_bytes_.Get();
  means.first_pages = first_pages_.Get();
  means.more_pages = more_pages_.Get();
  means.fault = pages != nullptr ? pages->fault : Nanoseconds(1000);
  const std::uint32_t areas = arena.ForEachArea(~std::uint32_t{0}, [](auto...) {});
  means.harvest =
      (pages != nullptr ? pages->call : Nanoseconds(500)) * (1 + static_cast<float>(areas) / 4);
  return means;
}

void CheckpointPolicy::EndProfiledEvent(std::size_t stores) {
  stores_.Add(static_cast<float>(stores));
  const WriteProfile::Totals all = profile_->Get();
  if (++profiled_ == 1) first_ = all;
  if (profiled_ < kProfiledEvents) return;
  const auto share = [](std::size_t total, std::uint32_t events) {
    return static_cast<float>(total) / static_cast<float>(events);
  };
  image_bytes_.Add(share(all.image_bytes, kProfiledEvents));
  first_chunk_bytes_.Add(share(first_.chunk_bytes, 1));
  more_chunk_bytes_.Add(share(all.chunk_bytes - first_.chunk_bytes, kProfiledEvents - 1));
  first_pages_.Add(share(first_.pages, 1));
  more_pages_.Add(share(all.pages - first_.pages, kProfiledEvents - 1));
  has_profile_ = true;
  profile_.reset();
}

void CheckpointPolicy::NoteImages(std::size_t bytes_per_event) {
  if (has_profile_) image_bytes_.Add(static_cast<float>(bytes_per_event));
}

void CheckpointPolicy::NoteFullLog(std::size_t bytes, Ticks took, CostModel& worker) {
  const float cost = static_cast<float>(took) / static_cast<float>(bytes + 1024);
  byte_.Add(cost);
  worker.byte_cost.Add(cost);
}

}  // namespace twcore
