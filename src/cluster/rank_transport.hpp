#pragma once

#include <deque>
#include <map>
#include <string>

#include <twcore/core/report.hpp>
#include <twcore/statistics/random.hpp>

#include "cluster/communicator.hpp"
#include "events/event.hpp"

namespace twcore {

// Events as bytes. All ranks run the same program on the same kind of processor.
inline void Pack(const Event& event, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(&event), event.Bytes());
}

template <class Take>
void Unpack(std::string_view bytes, BlockPool& pool, Take&& take) {
  while (!bytes.empty()) {
    Event header{};
    std::memcpy(&header, bytes.data(), sizeof(Event));
    take(static_cast<Event*>(
        std::memcpy(pool.Allocate(header.Bytes()), bytes.data(), header.Bytes())));
    bytes.remove_prefix(header.Bytes());
  }
}

// Carries events between ranks, in batches and in no order. For worker 0, which alone calls MPI.
//
// Invariant, for GVT: a batch counts in Floor() for every merge until one has started with the
// batch known to be received. The receiver then had it before that merge ended, so it is in its
// next report.
class RankTransport {
 public:
  // Batches are held back at random for up to `delay` seconds, for tests.
  RankTransport(Messaging& messaging, unsigned ranks, double delay, std::uint64_t seed);

  // Frees the event.
  void Add(Event* event, unsigned rank, BlockPool& pool);

  template <class Take>
  void Receive(BlockPool& pool, Take&& take) {
    while (messaging_.Receive(incoming_)) Unpack(incoming_, pool, take);
  }

  // Sends what it may. True while anything is not yet known to be received.
  bool Flush();

  const EventKey& Floor() const { return floor_; }
  void OnMergeStarted();

  void AddTo(Report& report) const {
    report.remote_events += events_;
    report.remote_messages += tickets_;
  }

 private:
  struct Batch {
    std::string bytes;
    EventKey earliest = kLastKey;
    double not_before = 0;
    unsigned rank = 0;
  };

  struct Destination {
    std::deque<Batch> waiting;
    unsigned in_flight = 0;
  };

  void SendFrom(Destination& destination);

  Messaging& messaging_;
  double delay_;
  RandomStream random_;
  std::vector<Destination> destinations_;
  std::vector<unsigned> busy_;  // the destinations with batches waiting
  std::map<std::uint64_t, Batch> in_flight_;
  std::vector<std::uint64_t> received_;
  std::string incoming_;
  EventKey floor_ = kLastKey;
  std::uint64_t tickets_ = 0;
  std::uint64_t events_ = 0;
};

}  // namespace twcore
