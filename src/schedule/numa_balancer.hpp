#pragma once

#include <span>
#include <vector>

#include "events/global_view.hpp"
#include "platform/cpus/clock.hpp"
#include "platform/cpus/threads.hpp"

namespace twcore {

struct GroupLoad {
  double weight;     // CPU time over one span of simulated time, the same for all groups
  unsigned home;     // the node that has its pages
  unsigned runs_on;  // the node of its holder
};

struct NodeMove {
  GroupId group;
  unsigned node;

  bool operator==(const NodeMove&) const = default;
};

// One lazy step (Montesano's thesis, 4.6). While the heaviest and lightest of `nodes` are more than
// 30% apart, the heaviest groups move from one to the other, up to 5% of all groups. Those that
// already run on the light node go first.
std::vector<NodeMove> PlanMoves(std::span<const GroupLoad> groups, std::span<const unsigned> nodes);

// Which node each group's pages are on, and where they should be. Any worker with time to spare
// plans, and each holder moves its own groups. All of it is advice, so relaxed atomics do.
class NumaBalancer {
 public:
  NumaBalancer(GlobalView& view, std::vector<unsigned> node_of_worker);

  bool IsActive() const { return nodes_.size() > 1; }
  unsigned NodeOf(unsigned worker) const { return node_of_worker_[worker]; }
  unsigned HomeOf(GroupId group) const {
    return groups_[group].home.load(std::memory_order_relaxed);
  }

  // By the group's holder.
  void AddLoad(GroupId group, Ticks cost) {
    auto& load = groups_[group].load;
    load.store(load.load(std::memory_order_relaxed) + cost, std::memory_order_relaxed);
  }

  // By any worker. One of them takes a step about ten times a second.
  void Step(Ticks now);

  // Changes with each step that moves something.
  std::uint32_t Epoch() const { return epoch_.load(std::memory_order_acquire); }

  // True once for each move of the group; its holder then brings its pages to HomeOf.
  bool TakeMove(GroupId group) {
    return groups_[group].moving.exchange(false, std::memory_order_relaxed);
  }

 private:
  struct alignas(kCacheLine) Group {
    Atomic<Ticks> load{0};
    Atomic<unsigned> home{0};
    Atomic<bool> moving{false};
    Ticks load_at_step = 0;
  };

  void Plan();

  GlobalView& view_;
  std::vector<unsigned> node_of_worker_;
  std::vector<unsigned> nodes_;
  std::vector<Group> groups_;
  Atomic<std::uint32_t> epoch_{0};
  Atomic<Ticks> next_step_{0};  // never, while a worker has the step to itself
};

}  // namespace twcore
