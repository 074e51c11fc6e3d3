// What a host may change between two runs: parameters, and the floating-point environment.
#include <atomic>
#include <cfenv>
#include <numeric>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "platform/cpus/float_mode.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

struct Steered {
  Steered(Context& sim, const double& given, std::size_t words) : mean(given), busy(words) {
    sim.ScheduleNewEvent(sim.Me(), 1.0, 0);
  }

  void ProcessEvent(Context& sim, int) {
    const double service = sim.Random().Exponential(mean);
    busy[sim.Random().Below(busy.size())] += service;
    sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), sim.Now() + service, 0);
  }

  std::uint64_t Digest() const { return std::accumulate(busy.begin(), busy.end(), 0UL, FoldTime); }

  const double& mean;
  std::vector<double> busy;
};

TEST(BetweenRuns, AParameterMayChangeInEveryCheckpointMode) {
  for (const char* mode : {"auto", "full", "page", "random"}) {
    for (const std::size_t words : {2, 2000}) {
      SCOPED_TRACE(testing::Message() << mode << ", " << words << " words");
      Config config = Sequential(8);
      config.checkpoint = mode;
      config.checkpoint_interval = words == 2 ? 0 : 16;
      ExpectSequentialResult(config, [&](const Config& engine) {
        double mean = 1;
        Simulation<Steered, int> simulation(engine, mean, words);
        for (int step = 1; step < 10; ++step, mean *= 0.9) simulation.Run(4.0 * step);
        return OutcomeOf(simulation, simulation.Run(40));
      });
    }
  }
}

// Rounds upwards and flushes subnormals, as long as it lives.
class OddFloats {
 public:
  OddFloats() {
    std::fesetround(FE_UPWARD);
#if defined(__x86_64__)
    _mm_setcsr(_mm_getcsr() | 0x8040);
#elif defined(__aarch64__)
    asm volatile("mrs x0, fpcr; orr x0, x0, 1 << 24; msr fpcr, x0" : : : "x0");
#endif
  }
  ~OddFloats() { before_.Apply(); }
  OddFloats(const OddFloats&) = delete;
  OddFloats& operator=(const OddFloats&) = delete;

 private:
  FloatMode before_;
};

// 3 under OddFloats, and 0 by default.
std::uint64_t FloatOddities() {
  const volatile double least = std::numeric_limits<double>::min();
  const volatile double half = least / 2;
  return (std::bit_cast<std::uint64_t>(double{half}) == 0 ? 1 : 0) + (least + 1 > 1 ? 2 : 0);
}

TEST(FloatMode, HandlersAndSnapshotsGetThatOfEachRun) {
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted& lp, const Note&) {
    lp.values.push_back(FloatOddities());
    Hop(sim);
  };
  script.on_gvt = [](const Snapshot& snapshot, const Scripted&) {
    EXPECT_EQ(FloatOddities(), snapshot.Now() > 20 ? 3U : 0U);
    return false;
  };
  ExpectSequentialResult(Sequential(8), [&](const Config& config) {
    ScriptedSimulation simulation(config, script);
    simulation.Run(20);
    const OddFloats odd;
    Outcome outcome = OutcomeOf(simulation, simulation.Run(40));
    EXPECT_EQ(simulation.State(7).values.back(), 3U);
    return outcome;
  });
}

void Spin() {
  for (int spin = 0; spin < 200'000; ++spin) asm volatile("");
}

TEST(FloatMode, OutlastsTheWatchdogAndReachesASnapshotThatInterruptsAHandler) {
  std::atomic<int> attempts = 0;
  std::atomic<int> odd_snapshots = 0;
  std::atomic<int> other_snapshots = 0;
  Script script = Hopping();
  script.on_note = [&](Context& sim, Scripted& lp, const Note&) {
    // One event loops the first time, and so is run again after a jump out of a signal handler.
    if (sim.Now() > 5 && sim.Me() == 0 && attempts++ == 0) {
      while (attempts > 0) Spin();  // ThreadSanitizer holds a signal back until an atomic access
    }
    lp.values.push_back(FloatOddities());
    Spin();
    Hop(sim);
  };
  script.on_gvt = [&](const Snapshot&, const Scripted&) {
    ++(FloatOddities() == 3 ? odd_snapshots : other_snapshots);
    return false;
  };
  Config config = Stressed(Sequential(4), 2);
  config.snapshot_period = 1e-3;
  config.audit = "off";
  const OddFloats odd;
  ScriptedSimulation simulation(config, script);
  simulation.Run(40);
  EXPECT_GT(attempts, 1);
  EXPECT_GT(odd_snapshots, 0);
  EXPECT_EQ(other_snapshots, 0);
  for (LpId lp = 0; lp < 4; ++lp) {
    EXPECT_THAT(simulation.State(lp).values, testing::Not(testing::Contains(testing::Lt(3U))));
  }
}

TEST(FloatMode, TheEngineWorksWithSubnormalsFlushedAndWithTraps) {
  const OddFloats odd;
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
  for (const Time first : {0.0, std::numeric_limits<Time>::denorm_min(), 1e-307}) {
    const Script script{
        [&](Context& sim, Scripted&) { sim.ScheduleNewEvent(sim.Me(), first, Note{0}); },
        [](Context& sim, Scripted&, const Note& note) {
          if (note.value > 3) return Hop(sim);
          sim.Print("at the start");
          sim.Cancel(sim.ScheduleTimer(sim.Now(), Note{9}));
          sim.ScheduleNewEvent(sim.Random().Below(sim.LpCount()), sim.Now(), Note{note.value + 1});
          if (note.value == 2) sim.RequestStop();
        }};
    const auto run = [&](const Config& config) {
      ScriptedSimulation simulation(config, script);
      EXPECT_EQ(simulation.Run(8).reason, StopReason::kRequested);
      return OutcomeOf(simulation, simulation.Run(8));
    };
    const Outcome expected = ExpectSequentialResult(Sequential(16), run);
    Config tuned = Sequential(16);
    tuned.sequential = false;
    tuned.threads = 2;
    ExpectSameResult(expected, run(tuned));
  }
}

}  // namespace
}  // namespace twcore::test
