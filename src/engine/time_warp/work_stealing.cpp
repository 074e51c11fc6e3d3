#include "engine/time_warp/work_stealing.hpp"

namespace twcore {

WorkStealing::WorkStealing(unsigned worker, unsigned workers, Pipe& pipe, PendingSet& pending,
                           Scheduler& scheduler, EventProcessor& processor, NumaBalancer& numa,
                           const SnapshotRounds& snapshots)
    : worker_(worker),
      pipe_(pipe),
      pending_(pending),
      scheduler_(scheduler),
      processor_(processor),
      numa_(numa),
      snapshots_(snapshots),
      balancer_(workers) {}

void WorkStealing::AddLoad(LocalLp lp, Ticks load, Ticks now) {
  if (now >= next_fade_) {
    pipe_.FadeLoads();
    next_fade_ = now + balancer_.Memory() / 2;
  }
  pipe_.AddLoad(pipe_.GroupOf(lp), static_cast<float>(load));
  if (numa_.IsActive()) numa_.AddLoad(pipe_.GroupOf(lp), load);
}

Demand WorkStealing::Update(const Demand& mean, Time front_of_others, const Counters& counters,
                            bool is_waiting) {
  front_of_others_ = front_of_others;
  Pacing& pacing = scheduler_.GetPacing();
  const Ticks total = counters.busy + counters.waited;
  const float load =
      balancer_.Update(pacing.TakePassedWork(), total - std::exchange(updated_at_, total), mean);
  pacing.NoteRecentWork(balancer_.RecentWork());
  return {.load = load,
          .pending = static_cast<float>(pending_.Size()),
          .waiting = is_waiting ? 1.0F : 0.0F,
          .ahead = is_waiting || IsAhead() ? 1.0F : 0.0F};
}

void WorkStealing::Offer(Ticks now) {
  // An LP whose event halts the run stays with the worker that reports that to the GVT rounds.
  if (now < next_offer_ || scheduler_.GetHalt()) return;
  const LoadBalancer::Offer offer = balancer_.WhatToOffer(IsAhead(), processor_.HasSlowEvents());
  if (offer.share == 0 || snapshots_.IsBusy()) return;
  const Ticks start = ReadTicks();
  if (pipe_.CanEvict(offer.share)) {
    scheduler_.CloseWindow();
    pipe_.Evict(offer, pending_, processor_.LatestTime());
  }
  // An offer sorts through all the pending events, so offers get no more of the worker's time than
  // the share of load that they would take off it.
  next_offer_ = start + static_cast<Ticks>(static_cast<float>(ReadTicks() - start) / offer.share);
}

void WorkStealing::EndOffer() {
  if (!pipe_.HasOffer()) return;
  if (!pipe_.Withdraw().empty()) scheduler_.CloseWindow();
  balancer_.NoteMove(-pipe_.EndOffer(pending_));
}

std::uint32_t WorkStealing::Steal(Ticks now, bool is_waiting) {
  if (!balancer_.HasRoom(processor_.HasSlowEvents()) || pipe_.HasOffer() ||
      !(is_waiting || IsAhead())) {
    return 0;
  }
  const auto is_local = [&](GroupId group) { return numa_.HomeOf(group) == numa_.NodeOf(worker_); };
  std::optional<unsigned> from = numa_.IsActive() ? pipe_.FindOffer(now, is_local) : std::nullopt;
  if (!from) from = pipe_.FindOffer(now);
  if (!from || snapshots_.IsBusy()) return 0;
  scheduler_.CloseWindow();
  const Pipe::Taken taken = pipe_.TakeOffer(*from, pending_, processor_.LatestTime());
  balancer_.NoteMove(taken.load);
  return taken.groups;
}

}  // namespace twcore
