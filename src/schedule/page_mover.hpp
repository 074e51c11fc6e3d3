#pragma once

#include "lp/rollback/logical_process.hpp"
#include "schedule/numa_balancer.hpp"
#include "schedule/pipe.hpp"

namespace twcore {

// Carries out the NumaBalancer's plan for the LPs that one worker holds.
class PageMover {
 public:
  PageMover(NumaBalancer& numa, const Pipe& pipe, const LpTable& lps)
      : numa_(numa), pipe_(pipe), lps_(lps) {}

  // Returns how many pages it moved. A worker that `has_time` also makes the next plan if it is
  // due.
  std::uint64_t Poll(Ticks now, bool has_time) {
    return numa_.IsActive() ? FollowPlan(now, has_time) : 0;
  }

 private:
  std::uint64_t FollowPlan(Ticks now, bool has_time);

  NumaBalancer& numa_;
  const Pipe& pipe_;
  const LpTable& lps_;
  std::uint32_t epoch_ = 0;  // of the last plan that it has followed
};

}  // namespace twcore
