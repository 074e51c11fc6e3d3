#include "schedule/pipe.hpp"

#include <algorithm>

namespace twcore {

Pipe::Pipe(unsigned worker, GlobalView& view, const Partition& partition,
           std::vector<EvictedPipe>& evicted, std::vector<unsigned> neighbours)
    : worker_(worker),
      view_(view),
      partition_(partition),
      evicted_(evicted),
      neighbours_(std::move(neighbours)),
      held_(view.Groups()),
      loads_(view.Groups()) {
  for (GroupId group = 0; group < view.Groups(); ++group) {
    held_[group] = view.HolderOf(group) == worker ? 1 : 0;
  }
}

void Pipe::FadeLoads() {
  for (float& load : loads_) load /= 2;
}

std::vector<EvictedPipe::Group> Pipe::Choose(double share) const {
  double total = 0;
  double groups = 0;
  for (GroupId group = 0; group < view_.Groups(); ++group) {
    total += Holds(group) ? loads_[group] : 0;
    groups += held_[group];
  }
  // Moving a cheap group costs as much as moving a dear one.
  const double least = total / (2 * groups + 1);
  double quota = total * share;
  std::vector<EvictedPipe::Group> chosen;
  for (GroupId step = 0; step < view_.Groups(); ++step) {
    // Neighbouring workers give from the ends that face each other, to keep their ranges whole.
    const GroupId group = worker_ % 2 == 1 ? step : view_.Groups() - 1 - step;
    const float load = loads_[group];
    if (!Holds(group) || load <= least || load >= 2 * quota) continue;
    quota -= load;
    chosen.push_back({group, load});
  }
  return chosen;
}

void Pipe::Evict(double share, PendingSet& pending, Time latest_time) {
  EvictedPipe& offer = evicted_[worker_];
  // Acquire: the last taker has finished reading.
  if (offer.state.load(std::memory_order_acquire) != EvictedPipe::kEmpty) return;
  offer.groups = Choose(share);
  if (offer.groups.empty()) return;
  for (const auto& group : offer.groups) held_[group.id] = 0;
  offer.events.clear();
  offer_floor_ = kLastKey;
  pending.Extract(
      [this](const Event& event) {
        const bool leaves = !Holds(view_.GroupOf(partition_.LocalOf(event.receiver)));
        if (leaves) offer_floor_.LowerTo(event.key);
        return leaves;
      },
      offer.events);
  offer.latest_time = latest_time;
  offer.sample.store(offer.groups[0].id, std::memory_order_relaxed);
  // Release: the taker sees the contents, and the LPs as this worker left them.
  offer.state.store(EvictedPipe::kOnOffer, std::memory_order_release);
  offer_ = Offer::kOpen;
}

std::span<const EvictedPipe::Group> Pipe::Withdraw() {
  EvictedPipe& offer = evicted_[worker_];
  if (offer_ == Offer::kOpen) {
    auto expected = EvictedPipe::kOnOffer;
    const bool stays = offer.state.compare_exchange_strong(expected, EvictedPipe::kEmpty,
                                                           std::memory_order_relaxed);
    offer_ = stays ? Offer::kWithdrawn : Offer::kNone;
    if (!stays) handed_over_.LowerTo(offer_floor_);
  }
  return std::span(offer.groups).first(offer_ == Offer::kWithdrawn ? offer.groups.size() : 0);
}

void Pipe::EndOffer(PendingSet& pending) {
  if (!Withdraw().empty()) Adopt(evicted_[worker_], pending);
  offer_ = Offer::kNone;
}

void Pipe::Adopt(const EvictedPipe& offer, PendingSet& pending) {
  for (const auto& group : offer.groups) {
    held_[group.id] = 1;
    loads_[group.id] = group.load;
    view_.SetHolder(group.id, worker_);
  }
  pending.Adopt({offer.events.begin(), offer.events.size()});
}

std::optional<unsigned> Pipe::FindOffer(const std::function<bool(GroupId)>& wanted) const {
  const auto found = std::ranges::find_if(neighbours_, [&](unsigned neighbour) {
    const EvictedPipe& offer = evicted_[neighbour];
    return offer.state.load(std::memory_order_relaxed) == EvictedPipe::kOnOffer &&
           (!wanted || wanted(offer.sample.load(std::memory_order_relaxed)));
  });
  return found == neighbours_.end() ? std::nullopt : std::optional(*found);
}

std::uint32_t Pipe::TakeOffer(unsigned from, PendingSet& pending, Time& latest_time) {
  EvictedPipe& offer = evicted_[from];
  auto expected = EvictedPipe::kOnOffer;
  if (!offer.state.compare_exchange_strong(expected, EvictedPipe::kTaken, std::memory_order_acquire,
                                           std::memory_order_relaxed)) {
    return 0;
  }
  Adopt(offer, pending);
  latest_time = std::max(latest_time, offer.latest_time);
  const auto groups = static_cast<std::uint32_t>(offer.groups.size());
  offer.state.store(EvictedPipe::kEmpty, std::memory_order_release);
  return groups;
}

}  // namespace twcore
