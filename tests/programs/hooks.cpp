// Hooks that twcore cannot call as they are written. Each should stop the run at 10. With WRONG, it
// also has those that must not compile.
#include <cstdio>

#include <twcore/core/simulation.hpp>

using twcore::Context;
using twcore::GlobalSnapshot;
using twcore::Snapshot;

struct Tick {};

struct Clock {
  explicit Clock(Context& sim) { sim.ScheduleNewEvent(sim.Me(), 0.5, Tick{}); }
  void ProcessEvent(Context& sim, const Tick& tick) {
    ++ticks;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, tick);
  }

  int ticks = 0;
  int measure = 0;  // no hook
};

struct Overloaded final : Clock {
  using Clock::Clock;
  int Measure(const Snapshot&) const { return Measure(); }
  int Measure() const { return ticks; }
  static bool OnSnapshot(GlobalSnapshot&, int all) { return OnSnapshot(all); }
  static bool OnSnapshot(int all) { return all >= 10; }
};

class Private : public Clock {
 public:
  using Clock::Clock;

 private:
  bool OnGVT(const Snapshot&) const { return ticks >= 10; }
  int Measure(const Snapshot&) const { return ticks; }
};

struct Misspelt : Clock {
  using Clock::Clock;
  static bool OnSnapShot(GlobalSnapshot&, int all) { return all >= 10; }
  static int Rankof(twcore::LpId, twcore::LpId, int) { return 0; }
};

template <class Lp, class... Args>
void Show(Args... args) {
  twcore::Config config;
  config.lps = 1;
  config.snapshot_every = 1;
  const twcore::Report report = twcore::Simulation<Lp, Tick>(config, args...).Run(20);
  std::printf("stopped at %g\n", report.time);
  for (const std::string& warning : report.warnings) std::puts(warning.c_str());
}

#if defined(WRONG)
struct NotConst : Clock {
  using Clock::Clock;
  int Measure(const Snapshot&) { return ticks; }
};

struct NotStatic : Clock {
  using Clock::Clock;
  int Measure(const Snapshot&) const { return ticks; }
  bool OnSnapshot(GlobalSnapshot&, int all) { return all >= 10; }
};

struct TooFewParameters : Clock {
  using Clock::Clock;
  static int RankOf(twcore::LpId) { return 0; }
};

void ShowWrong() {
  Show<NotConst>();
  Show<NotStatic>();
  Show<TooFewParameters>();
  Show<Clock>("an argument too many");
}
#endif

int main() {
  Show<Overloaded>();
  Show<Private>();
  Show<Misspelt>();
}
