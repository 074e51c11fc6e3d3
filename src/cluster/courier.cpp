#include "cluster/courier.hpp"

#include "platform/clock.hpp"

namespace twcore {
namespace {

// What Open MPI sends over shared memory without asking the receiver first.
constexpr std::size_t kParcelBytes = 4000;

// Flow control: a rank that does not keep up gets no more. What waits for it is uncommitted, so the
// senders' throttles bound that in turn.
constexpr unsigned kMostInFlight = 32;

}  // namespace

Courier::Courier(Transport& transport, unsigned ranks, double delay, std::uint64_t seed)
    : transport_(transport), delay_(delay), random_(seed), lanes_(ranks) {}

void Courier::Add(Event* event, unsigned rank, BlockPool& pool) {
  auto& waiting = lanes_[rank].waiting;
  if (waiting.empty()) busy_.push_back(rank);
  const bool held_back = delay_ > 0 && random_.Bernoulli(0.3);
  if (waiting.empty() || held_back || waiting.back().bytes.size() + event->Bytes() > kParcelBytes) {
    Parcel& fresh = waiting.emplace_back();
    fresh.rank = rank;
    fresh.bytes.reserve(kParcelBytes);
    if (held_back) fresh.not_before = WallSeconds() + random_.Uniform(0, delay_);
  }
  Parcel& parcel = waiting.back();
  Pack(*event, parcel.bytes);
  parcel.earliest.LowerTo(event->key);
  floor_.LowerTo(event->key);
  ++events_;
  Discard(event, pool);
}

bool Courier::Flush() {
  received_.clear();
  transport_.TakeReceived(received_);
  for (const std::uint64_t ticket : received_) {
    --lanes_[in_flight_.extract(ticket).mapped().rank].in_flight;
  }
  for (const unsigned rank : busy_) SendFrom(lanes_[rank]);
  std::erase_if(busy_, [this](unsigned rank) { return lanes_[rank].waiting.empty(); });
  return !busy_.empty() || !in_flight_.empty();
}

void Courier::SendFrom(Lane& lane) {
  const double now = delay_ > 0 ? WallSeconds() : 0;
  for (auto next = lane.waiting.begin();
       next != lane.waiting.end() && lane.in_flight < kMostInFlight;) {
    if (next->not_before > now) {
      ++next;
      continue;
    }
    const Parcel& parcel = in_flight_[++tickets_] = std::move(*next);
    next = lane.waiting.erase(next);
    ++lane.in_flight;
    transport_.Send(parcel.rank, parcel.bytes, tickets_);
  }
}

void Courier::OnMergeStarted() {
  floor_ = kLastKey;
  for (const auto& [ticket, parcel] : in_flight_) floor_.LowerTo(parcel.earliest);
  for (const unsigned rank : busy_) {
    for (const Parcel& parcel : lanes_[rank].waiting) floor_.LowerTo(parcel.earliest);
  }
}

}  // namespace twcore
