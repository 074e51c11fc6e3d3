#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <thread>

#include "support/script.hpp"

namespace twcore::test {
namespace {

std::vector<int> MaskOfThisThread() {
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, nullptr, &mask);
  std::vector<int> signals;
  for (int signal = 1; signal < NSIG; ++signal) {
    if (sigismember(&mask, signal) == 1) signals.push_back(signal);
  }
  return signals;
}

// As a server that takes its signals with sigwait.
class BlockingHost {
 public:
  BlockingHost() {
    sigfillset(&all_);
    pthread_sigmask(SIG_BLOCK, &all_, &before_);
  }
  ~BlockingHost() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

  std::vector<int> TakePending() const {
    std::vector<int> signals;
    const timespec at_once{};
    for (int signal = 0; (signal = sigtimedwait(&all_, nullptr, &at_once)) > 0;) {
      signals.push_back(signal);
    }
    return signals;
  }

 private:
  sigset_t all_{};
  sigset_t before_{};
};

TEST(HostSignals, WriteFaultsAreHandledThoughTheHostBlocksEverySignal) {
  const BlockingHost host;
  const std::vector<int> mask = MaskOfThisThread();
  Script script = Hopping();
  script.start = [](Context& sim, Scripted& lp) {
    lp.times.reserve(4000);
    Hop(sim);
  };
  Config config = Sequential(8);
  config.checkpoint = "page";
  config.tracker = "mprotect";
  for (const bool contain : {true, false}) {
    config.contain = contain;
    ExpectSequentialResult(config, [&](const Config& engine) {
      return RunUntil<UnwatchedSimulation>(engine, 20, script);
    });
  }
  EXPECT_EQ(MaskOfThisThread(), mask);
  EXPECT_THAT(host.TakePending(), testing::IsEmpty());
}

// LP 1's note goes wrong until LP 0's has come, which waits for that to happen.
TEST(HostSignals, ADoomedEventIsAbandonedThoughTheHostBlocksEverySignal) {
  const BlockingHost host;
  for (const bool loops : {false, true}) {
    std::atomic<bool> is_doomed = false;
    const Script script{
        [](Context& sim, Scripted&) { sim.ScheduleNewEvent(sim.Me(), sim.Me() * 2 + 1, Note{}); },
        [&](Context& sim, Scripted& lp, const Note& note) {
          while (sim.Me() == 0 && !is_doomed) std::this_thread::yield();
          if (sim.Me() == 0) return sim.ScheduleNewEvent(1, 2, Note{1});
          if (note.value == 1 || lp.values.size() == 2) return;
          is_doomed = true;
          if (!loops) __builtin_trap();
          for (std::atomic<int> spins = 0;;) ++spins;
        }};
    UnwatchedSimulation simulation(Stressed(Sequential(2), 2, 10), script);
    simulation.Run();
    EXPECT_THAT(simulation.State(1).times, testing::ElementsAre(2, 3));
  }
}

// qemu-user keeps a blocked SIGSEGV or SIGBUS to itself, where a wait for it does not look.
#if !defined(TWCORE_TESTS_EMULATED)
TEST(HostSignals, WhatTheHostHasBlockedStaysPendingForIt) {
  const std::vector signals{SIGUSR1, SIGTERM, SIGURG, SIGABRT, SIGSEGV};
  const BlockingHost host;
  for (const Config& config : EveryEngine(8)) {
    const Script script = Hopping();
    ScriptedSimulation simulation(config, script);
    kill(getpid(), SIGBUS);
    simulation.OnProgress([&](const Progress&) {
      for (const int signal : signals) kill(getpid(), signal);
      simulation.RequestStop();
    });
    simulation.Run();
    std::vector expected = signals;
    expected.push_back(SIGBUS);
    EXPECT_THAT(host.TakePending(), testing::UnorderedElementsAreArray(expected)) << Label(config);
  }
}
#endif

TEST(HostSignals, WorkersLeaveASignalThatTheHostBlocksOnlyLater) {
  const Script script = Hopping();
  ScriptedSimulation simulation(Stressed(Sequential(8), 3), script);
  const BlockingHost host;
  kill(getpid(), SIGTERM);
  simulation.Run(5);
  EXPECT_THAT(host.TakePending(), testing::ElementsAre(SIGTERM));
}

std::atomic<int> interrupted_naps = 0;

void NapAsACallback() {
  if (poll(nullptr, 0, 1) != 0) ++interrupted_naps;
}

struct Napper : Scripted {
  using Scripted::Scripted;
  bool OnGVT(const Snapshot&) const { return NapAsACallback(), false; }
  int Measure(const Snapshot&) const { return NapAsACallback(), 1; }
};

// Each request for a snapshot signals every worker.
TEST(HostSignals, NoCallbackIsInterruptedInASleep) {
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted&, const Note&) {
    if (sim.Random().Below(8) == 0) sim.Print("a line");
    Hop(sim);
  };
  Config config = Stressed(Sequential(4), 2);
  config.snapshot_switch = "signal";
  config.snapshot_every = 5;
  Simulation<Napper, Note> simulation(config, script);
  std::array<std::atomic<int>, 3> calls{};
  const auto nap = [&](std::size_t callback) {
    NapAsACallback();
    ++calls[callback];
    if (calls[0] >= 3 && calls[1] >= 20 && calls[2] >= 20) simulation.RequestStop();
  };
  simulation.OnProgress([&](const Progress&) { nap(0); });
  simulation.OnOutput([&](std::string_view) { nap(1); });
  simulation.OnSnapshot([&](GlobalSnapshot&, int) { return nap(2), false; });
  const std::jthread host([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); usleep(300)) simulation.RequestSnapshot();
  });
  EXPECT_GT(simulation.Run().rollbacks, 0U);
  EXPECT_EQ(interrupted_naps, 0);
}

TEST(HostSignals, AFileThatPassesTheSizeLimitIsAnOutputError) {
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted&, const Note&) {
    sim.Print("a line of some length\n");
    Hop(sim);
  };
  Config config = Stressed(Sequential(4), 2);
  config.output = testing::TempDir() + "limited" + std::to_string(getpid());
  ScriptedSimulation simulation(config, script);
  const std::vector<int> mask = MaskOfThisThread();
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{5000, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string message = MessageOf<OutputError>([&] { simulation.Run(200); });
  setrlimit(RLIMIT_FSIZE, &before);
  EXPECT_THAT(message, testing::HasSubstr("ulimit -f"));
  EXPECT_EQ(MaskOfThisThread(), mask);
  EXPECT_EQ(std::filesystem::file_size(config.output.Get()), 5000U);
  std::filesystem::remove(config.output.Get());
}

}  // namespace
}  // namespace twcore::test
