// How load moves from the slowest worker to hungry ones. Neither happens during a snapshot, for
// which each worker has listed the LPs that it holds.
#include "engine/worker.hpp"

namespace twcore {
namespace {

// An offer sorts through all the pending events, so it may take only this share of the time.
constexpr Ticks kTimePerOffer = 16;

// A group's load counts half after this many microseconds.
constexpr double kLoadHalfLife = 1000;

}  // namespace

Appetite Worker::GetAppetite() {
  return {.hunger = waited_ > 0 ? hunger_.Level() : 0,
          .is_waiting = waited_ > 0,
          .is_ahead = pacing_.IsAhead(verdict_.FrontOfOthers(id_))};
}

void Worker::AddLoad(std::uint32_t lp, Ticks load) {
  if (now_ >= next_fade_) {
    pipe_.FadeLoads();
    next_fade_ = now_ + Microseconds(kLoadHalfLife);
  }
  pipe_.AddLoad(view_.GroupOf(lp), static_cast<float>(load));
  if (commons_.numa.IsActive()) commons_.numa.AddLoad(view_.GroupOf(lp), load);
}

void Worker::Shed() {
  if (verdict_.slowest != id_ || now_ < next_shed_) return;
  const float share = hunger_.ShareFor(verdict_.appetite, HasSlowEvents());
  if (share == 0 || commons_.snapshots.IsBusy()) return;
  const Ticks start = ReadTicks();
  if (pipe_.CanEvict(share)) {
    CloseWindow();
    pipe_.Evict(share, bench_.pending, bench_.latest_time);
  }
  next_shed_ = start + kTimePerOffer * (ReadTicks() - start);
}

void Worker::EndOffer() {
  if (!pipe_.HasOffer()) return;
  if (!pipe_.Withdraw().empty()) CloseWindow();
  pipe_.EndOffer(bench_.pending);
}

void Worker::Feed() {
  if (verdict_.slowest == id_ || (waited_ == 0 && !verdict_.appetite.is_ahead)) return;
  const NumaBalancer& numa = commons_.numa;
  const auto is_local = [&](GroupId group) { return numa.HomeOf(group) == numa.NodeOf(id_); };
  std::optional<unsigned> from = numa.IsActive() ? pipe_.FindOffer(is_local) : std::nullopt;
  if (!from) from = pipe_.FindOffer();
  if (!from || commons_.snapshots.IsBusy()) return;
  if (const Appetite appetite = GetAppetite(); !appetite.is_waiting && !appetite.is_ahead) return;
  CloseWindow();
  const std::uint32_t taken = pipe_.TakeOffer(*from, bench_.pending, bench_.latest_time);
  if (taken == 0) return;
  tracking_->Adopt();
  bench_.counters.migrations += taken;
  hunger_.Fed();
}

}  // namespace twcore
