#include <algorithm>
#include <twcore/twcore.hpp>

struct Parcel {};  // an event is any trivially copyable type

struct Depot {  // one for each logical process (LP); its members are the LP's state
  double free_at = 0;

  explicit Depot(twcore::Context& sim) {
    for (int parcel = 0; parcel < 8; ++parcel) sim.ScheduleNewEvent(sim.Me(), 0.0, Parcel{});
  }

  void ProcessEvent(twcore::Context& sim, const Parcel& parcel) {  // one for each type of event
    free_at = std::max(free_at, sim.Now()) + sim.Random().Exponential(0.1);  // queue, and be sorted
    sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), free_at + 1.0, parcel);  // travel on
  }
};

int main(int argc, char** argv) { return twcore::Main<Depot, Parcel>(argc, argv); }
