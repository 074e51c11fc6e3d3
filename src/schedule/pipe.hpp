#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "events/global_view.hpp"
#include "events/partition.hpp"
#include "events/pending_set.hpp"
#include "platform/cpus/clock.hpp"
#include "platform/cpus/threads.hpp"
#include "platform/debug/assert.hpp"
#include "schedule/load_balancer.hpp"

namespace twcore {

// The groups that a worker has let go of, with their pending events, for one other to take whole.
// Its owner writes the contents while it is kEmpty, and whoever makes it kTaken may take them.
struct alignas(kFalseSharingRange) EvictedPipe {
  enum State : std::uint32_t { kEmpty, kOnOffer, kTaken };

  struct Group {
    GroupId id;
    float load;
  };

  Atomic<State> state{kEmpty};
  Atomic<GroupId> sample{0};    // one of the groups, as a hint that anyone may read
  Atomic<Ticks> offered_at{0};  // the same
  EventRun events;
  std::vector<Group> groups;
  float load = 0;        // of them all; see LoadBalancer
  Time latest_time = 0;  // see EventProcessor::LatestTime
};

// The groups of LPs bound to one worker. They stay bound, and in its cache, until another worker
// runs short of work. For its worker's thread only, which has no window open when groups move.
//
// Invariant: the events of an offer count once in TakeHandedOver() after it has ended. With the
// taker's next report but one, that keeps GVT from losing sight of them.
class Pipe {
 public:
  // `neighbours` are the other workers, nearest first.
  Pipe(unsigned worker, GlobalView& view, const Partition& partition,
       std::vector<EvictedPipe>& evicted, std::vector<unsigned> neighbours);

  // True if this worker may run the group's LPs.
  bool MayRun(GroupId group) const { return view_.IsRunBy(group, worker_); }

  // Those groups, in ascending order.
  std::span<const EvictedPipe::Group> Groups() const { return groups_; }

  // These call visit(lp).
  template <class Visit>
  void ForEachLpOf(GroupId group, Visit&& visit) const {
    for (const LocalLp lp : view_.LpsOf(group, group + 1)) visit(lp);
  }
  template <class Visit>
  void ForEachLp(Visit&& visit) const {
    for (const EvictedPipe::Group& group : groups_) ForEachLpOf(group.id, visit);
  }

  GroupId GroupOf(LocalLp lp) const { return view_.GroupOf(lp); }
  const Partition& GetPartition() const { return partition_; }

  // The time that the group's LPs have taken, in any unit.
  void AddLoad(GroupId group, float load) {
    // A binary search with no branch to mispredict.
    EvictedPipe::Group* found = groups_.data();
    for (std::size_t count = groups_.size(); count > 1; count -= count / 2) {
      found += count / 2 * static_cast<std::size_t>(found[count / 2].id <= group);
    }
    TWCORE_ASSERT(found->id == group, "a pipe lists each group that it holds");
    found->load += load;
  }
  void FadeLoads();  // halves them

  // Whether Evict would find anything to offer.
  bool CanEvict(double share) const { return !Choose(share).empty(); }

  // Offers about that share of its load to other workers.
  void Evict(const LoadBalancer::Offer& wish, PendingSet& pending, Time latest_time);

  // Ends the offer if nobody has taken it, and returns the groups that thus stay here. They cannot
  // be run until EndOffer, but unlike that, this is safe in the middle of an event.
  std::span<const EvictedPipe::Group> Withdraw();

  // Takes back what nobody took. Returns the load that was taken.
  bool HasOffer() const { return offer_ != Offer::kNone; }
  float EndOffer(PendingSet& pending);

  // The nearest worker that has something on offer which is `wanted`, if any. A new offer is seen
  // later from further away, so that a worker near it can take it first.
  std::optional<unsigned> FindOffer(Ticks now,
                                    const std::function<bool(GroupId)>& wanted = {}) const;

  struct Taken {
    std::uint32_t groups = 0;  // 0 if it came too late
    float load = 0;
  };
  Taken TakeOffer(unsigned from, PendingSet& pending, Time& latest_time);

  // The earliest event in the offers seen taken since the last call.
  EventKey TakeHandedOver() { return std::exchange(handed_over_, kLastKey); }

 private:
  enum class Offer : std::uint8_t { kNone, kOpen, kWithdrawn, kTaken };

  std::vector<EvictedPipe::Group> Choose(double share) const;
  void Adopt(EvictedPipe& offer, PendingSet& pending);

  unsigned worker_;
  GlobalView& view_;
  const Partition& partition_;
  std::vector<EvictedPipe>& evicted_;
  std::vector<unsigned> neighbours_;
  std::vector<EvictedPipe::Group> groups_;
  Offer offer_ = Offer::kNone;
  float offer_load_ = 0;
  EventKey offer_floor_ = kLastKey;
  EventKey handed_over_ = kLastKey;
};

}  // namespace twcore
