#include "cluster/rank_transport.hpp"

#include "platform/cpus/clock.hpp"

namespace twcore {
namespace {

// What Open MPI sends over shared memory without asking the receiver first.
constexpr std::size_t kBatchBytes = 4000;

// Flow control: a rank that does not keep up gets no more. What waits for it is uncommitted, so the
// senders' throttles bound that in turn.
constexpr unsigned kMostInFlight = 32;

}  // namespace

RankTransport::RankTransport(Messaging& messaging, unsigned ranks, double delay, std::uint64_t seed)
    : messaging_(messaging), delay_(delay), random_(seed), destinations_(ranks) {}

void RankTransport::Add(Event* event, unsigned rank, BlockPool& pool) {
  auto& waiting = destinations_[rank].waiting;
  if (waiting.empty()) busy_.push_back(rank);
  const bool held_back = delay_ > 0 && random_.Bernoulli(0.3);
  if (waiting.empty() || held_back || waiting.back().bytes.size() + event->Bytes() > kBatchBytes) {
    Batch& fresh = waiting.emplace_back();
    fresh.rank = rank;
    fresh.bytes.reserve(kBatchBytes);
    if (held_back) fresh.not_before = WallSeconds() + random_.Uniform(0, delay_);
  }
  Batch& batch = waiting.back();
  Pack(*event, batch.bytes);
  batch.earliest.LowerTo(event->key);
  floor_.LowerTo(event->key);
  ++events_;
  Discard(event, pool);
}

bool RankTransport::Flush() {
  received_.clear();
  messaging_.TakeReceived(received_);
  for (const std::uint64_t ticket : received_) {
    --destinations_[in_flight_.extract(ticket).mapped().rank].in_flight;
  }
  for (const unsigned rank : busy_) SendFrom(destinations_[rank]);
  std::erase_if(busy_, [this](unsigned rank) { return destinations_[rank].waiting.empty(); });
  return !busy_.empty() || !in_flight_.empty();
}

void RankTransport::SendFrom(Destination& destination) {
  const double now = delay_ > 0 ? WallSeconds() : 0;
  for (auto next = destination.waiting.begin();
       next != destination.waiting.end() && destination.in_flight < kMostInFlight;) {
    if (next->not_before > now) {
      ++next;
      continue;
    }
    const Batch& batch = in_flight_[++tickets_] = std::move(*next);
    next = destination.waiting.erase(next);
    ++destination.in_flight;
    messaging_.Send(batch.rank, batch.bytes, tickets_);
  }
}

void RankTransport::OnMergeStarted() {
  floor_ = kLastKey;
  for (const auto& [ticket, batch] : in_flight_) floor_.LowerTo(batch.earliest);
  for (const unsigned rank : busy_) {
    for (const Batch& batch : destinations_[rank].waiting) floor_.LowerTo(batch.earliest);
  }
}

}  // namespace twcore
