// An open network of M/M/1 queues in a ring. Jobs come from outside to the even stations. After
// its service a job goes on to the next station, or leaves.
#pragma once

#include <cstdint>
#include <deque>

#include <twcore/twcore.hpp>

namespace network {

struct Parameters {
  double arrival_rate = 0.5;  // from outside, at each even station
  double service_rate = 1;
  double onward = 0.5;  // the chance that a served job stays in the network
  double warm_up = 100;
};

struct Arrival {};
struct Transfer {};
struct Departure {};

class Queue {
 public:
  Queue(twcore::Context& sim, const Parameters& parameters) : parameters_(parameters) {
    if (sim.Me() % 2 == 0) ScheduleArrival(sim);
  }

  void ProcessEvent(twcore::Context& sim, const Arrival&) {
    Join(sim);
    ScheduleArrival(sim);
  }

  void ProcessEvent(twcore::Context& sim, const Transfer&) { Join(sim); }

  void ProcessEvent(twcore::Context& sim, const Departure&) {
    if (joined_.front() >= parameters_.warm_up) {
      total_stay_ += sim.Now() - joined_.front();
      ++served_;
    }
    joined_.pop_front();
    if (!joined_.empty()) StartService(sim);
    if (sim.Random().Bernoulli(parameters_.onward)) {
      sim.ScheduleNewEvent((sim.Me() + 1) % sim.LpCount(), sim.Now(), Transfer{});
    }
  }

  // Waiting and service, of the jobs that joined after the warm-up.
  double MeanStay() const { return served_ == 0 ? 0 : total_stay_ / static_cast<double>(served_); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(joined_, total_stay_, served_);
  }

 private:
  void ScheduleArrival(twcore::Context& sim) const {
    const double gap = sim.Random().Exponential(1 / parameters_.arrival_rate);
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + gap, Arrival{});
  }

  void StartService(twcore::Context& sim) const {
    const double service = sim.Random().Exponential(1 / parameters_.service_rate);
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + service, Departure{});
  }

  void Join(twcore::Context& sim) {
    joined_.push_back(sim.Now());
    if (joined_.size() == 1) StartService(sim);
  }

  const Parameters& parameters_;
  std::deque<double> joined_;  // when each job here joined; the first is in service
  double total_stay_ = 0;
  std::uint64_t served_ = 0;
};

using Simulation = twcore::Simulation<Queue, Arrival, Transfer, Departure>;

// Jackson's theorem: each station behaves as an M/M/1 queue with the whole flow that reaches it.
// The stay has no bound if that flow is more than the station can serve.
inline double MeanStayInTheory(const Parameters& parameters, twcore::LpId station,
                               twcore::LpId stations) {
  double flow = 0;
  double surviving = 1;
  for (twcore::LpId back = 0; back < stations; ++back) {
    if ((station + stations - back) % stations % 2 == 0) {
      flow += parameters.arrival_rate * surviving;
    }
    surviving *= parameters.onward;
  }
  flow /= 1 - surviving;  // jobs may go round more than once
  return flow < parameters.service_rate ? 1 / (parameters.service_rate - flow) : twcore::kNever;
}

}  // namespace network
