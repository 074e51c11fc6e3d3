#include "checkpoint_modes/overhead.hpp"

#include <algorithm>

#include "checkpoint_modes/interval.hpp"
#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

float FullLogCost(const Means& means) { return means.log + means.state_bytes * means.byte; }

// How much of `all` an interval of `events` dirties. The first event dirties `first` and each later
// one up to `more`, with diminishing returns as writes overlap.
float Dirtied(float first, float more, float events, float all) {
  const float rest = std::max(all - first, 0.0F);
  const float added = more * (events - 1);
  return std::min(first, all) + (added > 0 ? rest * added / (rest + added) : 0);
}

float Incremental(float tracking, float log_bytes, float events, const Means& means) {
  const float interleaved = std::max(means.state_bytes / kMostIncrementalLogs, log_bytes / 2);
  const float log = means.log + tracking + (log_bytes + interleaved) * means.byte;
  // The chain is restored with its full log, and the first log after a rollback is a full one.
  return log / events +
         means.rollback_rate * (3 * FullLogCost(means) + (events - 1) / 2 * means.event);
}

float Paged(bool buddy, float events, const Means& means) {
  const auto page = static_cast<float>(SystemPageBytes());
  const float all = std::max(means.state_bytes / page, 1.0F);
  const float pages = Dirtied(means.first_pages, means.more_pages, events, all);
  const float release = means.rollback_rate * 2 * means.harvest;
  const float single =
      release + Incremental(means.harvest + pages * means.fault, pages * page, events, means);
  if (!buddy) return single;
  // At best all pages merge into one partition, except in the 1 in 16 intervals spent learning.
  const float merged =
      release + Incremental(means.harvest + means.fault, all * page, events, means);
  return 1.01F * std::min(single, (15 * merged + single) / 16);
}

// How many of an interval's last events should get undo blocks: where the derivative of Cingolani's
// equation 1 is zero.
std::uint32_t BestTail(std::uint32_t interval, const Means& means) {
  const auto events = static_cast<float>(interval);
  const float best =
      ((events - 0.5F) * means.event - means.undo_write / std::max(means.rollback_rate, 1e-9F)) /
      std::max(means.event + means.undo_run, 1e-9F);
  return static_cast<std::uint32_t>(std::clamp(best + 0.5F, 1.0F, events));
}

}  // namespace

float Overhead(const Plan& plan, const Means& means) {
  const auto events = static_cast<float>(plan.interval);
  switch (plan.mode) {
    case CheckpointMode::kChunk: {
      const float bytes =
          Dirtied(means.first_chunk_bytes, means.more_chunk_bytes, events, means.state_bytes);
      return means.probes + Incremental(0, bytes, events, means);
    }
    case CheckpointMode::kPage:
    case CheckpointMode::kBuddy:
      return Paged(plan.mode == CheckpointMode::kBuddy, events, means);
    case CheckpointMode::kFull:
    case CheckpointMode::kUndo:
      break;
  }
  constexpr float kEventsPerRollback = 2;
  if (!plan.checkpoints) {
    return means.undo_write + means.rollback_rate * kEventsPerRollback * means.undo_run;
  }
  const auto undone = static_cast<float>(plan.undone);
  const float coasted = events - undone;
  const float recovery =
      FullLogCost(means) +
      (coasted * (coasted - 1) * means.event + undone * undone * means.undo_run) / (2 * events);
  return (FullLogCost(means) + undone * means.undo_write) / events + means.rollback_rate * recovery;
}

Plan BestPlan(CheckpointMode mode, const Means& means, std::uint32_t interval) {
  const bool undo = mode == CheckpointMode::kUndo;
  const auto plan_for = [&](std::uint32_t events) {
    return Plan{mode, events, undo ? BestTail(events, means) : 0};
  };
  if (interval != 0) return plan_for(interval);
  const std::uint32_t full = OptimalInterval(FullLogCost(means), means.event, means.rollback_rate);
  if (mode == CheckpointMode::kFull) return plan_for(full);

  Plan best = undo ? Plan::Scrubbing() : plan_for(1);
  float least = Overhead(best, means);
  for (std::uint32_t events = 2; events <= 4 * full; events *= 2) {
    const Plan plan = plan_for(events);
    if (const float overhead = Overhead(plan, means); overhead < least) {
      best = plan;
      least = overhead;
    }
  }
  return best;
}

}  // namespace twcore
