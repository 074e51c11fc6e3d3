#include "schedule/page_mover.hpp"

#include "platform/memory/numa.hpp"

namespace twcore {

std::uint64_t PageMover::FollowPlan(Ticks now, bool has_time) {
  if (has_time) numa_.Step(now);
  const std::uint32_t epoch = numa_.Epoch();
  if (std::exchange(epoch_, epoch) == epoch) return 0;
  std::uint64_t pages = 0;
  for (const EvictedPipe::Group& group : pipe_.Groups()) {
    if (!numa_.TakeMove(group.id)) continue;
    pipe_.ForEachLpOf(group.id, [&](LocalLp lp) {
      lps_[lp].record.state.arena.ForEachArea(
          0, [&](std::byte* start, std::size_t bytes, bool has_own_pages) {
            if (has_own_pages) pages += MovePages(start, bytes, numa_.HomeOf(group.id));
          });
    });
  }
  return pages;
}

}  // namespace twcore
