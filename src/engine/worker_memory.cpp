// How a worker keeps its memory bounded, and on the right NUMA node.
#include "engine/worker.hpp"

#include <algorithm>

#include "platform/numa.hpp"

namespace twcore {
namespace {

// What all workers together may hold for uncommitted events, beside a little for each LP.
constexpr std::uint64_t kUncommittedBytes = std::uint64_t{96} << 20;

}  // namespace

// An open snapshot may yet end the run at its own time, so nothing after that is let go of.
void Worker::Commit() {
  if (!commons_.snapshots.IsBusy()) bench_.committed = verdict_.committed;
  CommittedOutput& output = commons_.host.output;
  if (!bench_.texts.empty()) output.Collect(bench_.texts, bench_.committed, bench_.pool);
  if (id_ == 0 && !commons_.courier) output.Release(coordinator_.Collected(), bench_.pool);
  bench_.journal.Release(bench_.committed);
  throttle_.Commit(verdict_.committed);
  if (commons_.recovery.HasKeepers()) Reclaim();
}

void Worker::StartLot() {
  std::uint64_t bytes = kUncommittedBytes + 64 * commons_.config.lps;
  const MemoryLedger& memory = commons_.host.memory;
  if (memory.Limit() != 0) {
    bytes =
        std::min(bytes, static_cast<std::uint64_t>(memory.Limit()) / (memory.IsTight() ? 32 : 8));
  }
  bench_.lot_end =
      bench_.counters.retained_bytes + bytes / Throttle::kMostLots / commons_.config.threads + 1;
}

// Frees the fossils of keepers that have fallen idle. It visits all its LPs, so it waits until that
// can be spread over many events.
void Worker::Reclaim() {
  const MemoryLedger& memory = commons_.host.memory;
  std::uint64_t gap =
      kUncommittedBytes + static_cast<std::uint64_t>(memory.Of(MemoryLedger::kStates));
  if (memory.IsTight()) gap = std::min(gap, static_cast<std::uint64_t>(memory.Limit()) / 16);
  if (bench_.counters.retained_bytes - reclaimed_at_ < gap / commons_.config.threads) return;
  reclaimed_at_ = bench_.counters.retained_bytes;
  const Time idle_before = memory.IsTight() ? bench_.committed.time : gvt_at_reclaim_;
  gvt_at_reclaim_ = bench_.committed.time;
  ForEachHeldLp([&](Process& process) { process.Reclaim(idle_before, bench_); });
}

void Worker::FollowNumaMoves() {
  NumaBalancer& numa = commons_.numa;
  if (id_ == 0) numa.Step(now_);
  const std::uint32_t epoch = numa.Epoch();
  if (std::exchange(numa_epoch_, epoch) == epoch) return;
  ForEachHeldRange([&](std::uint32_t first, std::uint32_t end) {
    const GroupId group = view_.GroupOf(first);
    if (!numa.TakeMove(group)) return;
    for (std::uint32_t lp = first; lp < end; ++lp) {
      processes_[lp].GetLp().state.arena.ForEachArea(
          0, [&](std::byte* start, std::size_t bytes, bool has_own_pages) {
            if (has_own_pages) {
              bench_.counters.pages_moved += MovePages(start, bytes, numa.HomeOf(group));
            }
          });
    }
  });
}

}  // namespace twcore
