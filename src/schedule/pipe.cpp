#include "schedule/pipe.hpp"

#include <algorithm>

namespace twcore {
namespace {

// How much sooner a worker sees an offer than the next one further away. It is about as long as
// taking one takes. More keeps load nearer, but the offer must outlast it for every worker.
constexpr double kHeadStartMicroseconds = 0.1;

double LoadOf(std::span<const EvictedPipe::Group> groups) {
  double total = 0;
  for (const EvictedPipe::Group& group : groups) total += group.load;
  return total;
}

}  // namespace

Pipe::Pipe(unsigned worker, GlobalView& view, const Partition& partition,
           std::vector<EvictedPipe>& evicted, std::vector<unsigned> neighbours)
    : worker_(worker),
      view_(view),
      partition_(partition),
      evicted_(evicted),
      neighbours_(std::move(neighbours)) {
  for (GroupId id = view.FirstGroupOf(worker); id < view.FirstGroupOf(worker + 1); ++id) {
    groups_.push_back({id, 0});
  }
}

void Pipe::FadeLoads() {
  for (EvictedPipe::Group& group : groups_) group.load /= 2;
}

std::vector<EvictedPipe::Group> Pipe::Choose(double share) const {
  const double total = LoadOf(groups_);
  // Moving a cheap group costs as much as moving an expensive one.
  const double least = total / static_cast<double>(2 * groups_.size() + 1);
  double quota = total * share;
  std::vector<EvictedPipe::Group> chosen;
  for (std::size_t step = 0; step < groups_.size(); ++step) {
    // Neighbouring workers give from the ends that face each other, to keep their ranges whole.
    const EvictedPipe::Group& group = groups_[worker_ % 2 == 1 ? step : groups_.size() - 1 - step];
    if (group.load <= least || group.load >= 2 * quota) continue;
    quota -= group.load;
    chosen.push_back(group);
  }
  return chosen;
}

void Pipe::Evict(const LoadBalancer::Offer& wish, PendingSet& pending, Time latest_time) {
  EvictedPipe& offer = evicted_[worker_];
  // Acquire: the last taker has finished reading.
  if (offer.state.load(std::memory_order_acquire) != EvictedPipe::kEmpty) return;
  offer.groups = Choose(wish.share);
  if (offer.groups.empty()) return;
  offer_load_ = offer.load = static_cast<float>(wish.load * LoadOf(offer.groups) / LoadOf(groups_));
  for (const auto& group : offer.groups) view_.SetOnOffer(group.id, worker_);
  std::erase_if(groups_, [this](const EvictedPipe::Group& group) { return !MayRun(group.id); });
  offer_floor_ = kLastKey;
  pending.Extract([&](const Event& event) -> EventRun* {
    if (MayRun(view_.GroupOf(partition_.LocalOf(event.receiver)))) return nullptr;
    offer_floor_.LowerTo(event.key);
    return &offer.events;
  });
  offer.latest_time = latest_time;
  offer.sample.store(offer.groups[0].id, std::memory_order_relaxed);
  offer.offered_at.store(ReadTicks(), std::memory_order_relaxed);
  KeepInStep();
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
    offer_ = stays ? Offer::kWithdrawn : Offer::kTaken;
    if (!stays) handed_over_.LowerTo(offer_floor_);
  }
  return std::span(offer.groups).first(offer_ == Offer::kWithdrawn ? offer.groups.size() : 0);
}

float Pipe::EndOffer(PendingSet& pending) {
  if (!Withdraw().empty()) Adopt(evicted_[worker_], pending);
  return std::exchange(offer_, Offer::kNone) == Offer::kTaken ? offer_load_ : 0;
}

void Pipe::Adopt(EvictedPipe& offer, PendingSet& pending) {
  for (const auto& group : offer.groups) {
    TWCORE_ASSERT(!view_.IsRunBy(group.id, view_.HolderOf(group.id)), "a group has one holder");
    view_.SetHolder(group.id, worker_);
  }
  groups_.insert(groups_.end(), offer.groups.begin(), offer.groups.end());
  std::ranges::sort(groups_, {}, &EvictedPipe::Group::id);
  pending.Adopt(offer.events);
}

std::optional<unsigned> Pipe::FindOffer(Ticks now,
                                        const std::function<bool(GroupId)>& wanted) const {
  for (std::size_t rank = 0; rank < neighbours_.size(); ++rank) {
    const EvictedPipe& offer = evicted_[neighbours_[rank]];
    if (offer.state.load(std::memory_order_relaxed) != EvictedPipe::kOnOffer) continue;
    const Ticks age = now - offer.offered_at.load(std::memory_order_relaxed);
    if (rank != 0 && age < Microseconds(kHeadStartMicroseconds * static_cast<double>(rank))) {
      continue;
    }
    if (!wanted || wanted(offer.sample.load(std::memory_order_relaxed))) return neighbours_[rank];
  }
  return std::nullopt;
}

Pipe::Taken Pipe::TakeOffer(unsigned from, PendingSet& pending, Time& latest_time) {
  EvictedPipe& offer = evicted_[from];
  auto expected = EvictedPipe::kOnOffer;
  if (!offer.state.compare_exchange_strong(expected, EvictedPipe::kTaken, std::memory_order_acquire,
                                           std::memory_order_relaxed)) {
    return {};
  }
  Adopt(offer, pending);
  latest_time = std::max(latest_time, offer.latest_time);
  const Taken taken{static_cast<std::uint32_t>(offer.groups.size()), offer.load};
  offer.state.store(EvictedPipe::kEmpty, std::memory_order_release);
  return taken;
}

}  // namespace twcore
