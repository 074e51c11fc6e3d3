#include <nlohmann/json.hpp>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <locale>
#include <sstream>

#include "platform/cpus/cpu_set.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

// NOLINTBEGIN(concurrency-mt-unsafe): no other thread runs
class Variable {
 public:
  Variable(const char* name, const char* value) : name_(name) { setenv(name, value, 1); }
  ~Variable() { unsetenv(name_); }
  Variable(const Variable&) = delete;
  Variable& operator=(const Variable&) = delete;

 private:
  const char* name_;
};
// NOLINTEND(concurrency-mt-unsafe)

TEST(Settings, TheEnvironmentFillsInOnlyWhatIsUnset) {
  const Variable lps("TWCORE_LPS", "7");
  const Variable seed("TWCORE_SEED", "7");
  const Variable interval("TWCORE_CHECKPOINT_INTERVAL", "7");
  Config config;
  config.seed = 1;
  config.lps.SetDefault(3);
  const ScriptedSimulation simulation(config, Hopping());
  EXPECT_EQ(simulation.LpCount(), 7U);
  EXPECT_EQ(simulation.Settings().seed, 1U);
  EXPECT_EQ(simulation.Settings().checkpoint_interval, 7U);
  EXPECT_EQ(simulation.Settings().threads, UsableCpuCount());
}

TEST(Settings, ABadValueIsRefusedByName) {
  const auto refusal = [](const Config& config) {
    return MessageOf<ConfigError>([&] { ScriptedSimulation(config, Hopping()); });
  };
  EXPECT_THAT(refusal(Sequential(0)), testing::StartsWith("lps must be"));
  EXPECT_THAT(refusal(Stressed(Sequential(1), 1, std::nan(""))),
              testing::StartsWith("window must be"));
  const Variable threads("TWCORE_THREADS", "many");
  EXPECT_THAT(refusal(Config()), testing::StartsWith("TWCORE_THREADS must be"));
}

TEST(Stats, TheFileRepeatsTheReport) {
  Config config = Stressed(Sequential(8), 2);
  config.stats = testing::TempDir() + "twcore-stats-" + std::to_string(getpid()) + ".json";
  const Report report = ScriptedSimulation(config, Hopping()).Run(50);
  const auto stats = nlohmann::json::parse(std::ifstream(config.stats.Get()));
  std::remove(config.stats.Get().c_str());
  EXPECT_EQ(stats["version"], 1);
  EXPECT_EQ(stats["committed_events"], report.committed_events);
  EXPECT_EQ(stats["rollbacks"], report.rollbacks);
  EXPECT_EQ(stats["efficiency"], report.efficiency);
  EXPECT_EQ(stats["settings"]["lps"], 8);
}

struct Tenant {
  Tenant(Context& sim, std::vector<LpId>& leavers, const std::string& given)
      : me(sim.Me()), left(leavers), name(given) {}
  ~Tenant() {
    const HeapScope heap;
    left.push_back(me);
  }
  void ProcessEvent(Context&, const Note&) {}

  LpId me;
  std::vector<LpId>& left;
  const std::string& name;
};

TEST(Simulation, KeepsTemporaryArgumentsAndDestroysLpsInOrder) {
  std::vector<LpId> left;
  {
    Simulation<Tenant, Note> simulation(Stressed(Sequential(4), 2), left, std::string(50, 'n'));
    EXPECT_EQ(simulation.Run().reason, StopReason::kNoEvents);
    EXPECT_EQ(simulation.State(3).name, std::string(50, 'n'));
    EXPECT_THROW(simulation.State(4), std::out_of_range);
  }
  EXPECT_THAT(left, testing::ElementsAre(0, 1, 2, 3));
}

TEST(Embedding, TheHostsHandlersAndSignalStackAreGivenBack) {
  const auto host_state = [] {
    std::vector<const void*> state;
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGURG, SIGINT}) {
      struct sigaction action {};
      sigaction(signal, nullptr, &action);
      state.push_back(reinterpret_cast<const void*>(action.sa_handler));
    }
    stack_t stack{};
    sigaltstack(nullptr, &stack);
    state.push_back(stack.ss_sp);
    return state;
  };
  const auto before = host_state();
  for (Config config : EveryEngine(4)) {
    config.checkpoint = "page";
    config.tracker = "mprotect";
    RunUntil<ScriptedSimulation>(config, 20, Hopping());
    EXPECT_EQ(host_state(), before);
  }
}

#if defined(__x86_64__)
TEST(EmbeddingDeathTest, ABreakpointInTheHostsOwnCodeEndsTheProcess) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const Script script = HoppingWith(0, 1, [](Context& sim) { sim.Print("now"); });
  ScriptedSimulation simulation(Sequential(2), script);
  simulation.OnOutput([](std::string_view) { asm volatile("int3"); });
  EXPECT_EXIT(simulation.Run(5), testing::KilledBySignal(SIGTRAP), "");
}
#endif

TEST(Embedding, ALocaleFirstUsedInAHandlerSurvivesRollback) {
  struct Grouped : std::numpunct<char> {
    std::string do_grouping() const override { return "\3"; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new Grouped));
  Script script = Hopping();
  script.on_note = [](Context& sim, Scripted& lp, const Note&) {
    lp.values.push_back((std::ostringstream() << 1234567).str().size());
    Hop(sim);
  };
  const Outcome first = RunUntil<ScriptedSimulation>(Stressed(Sequential(8), 2), 30, script);
  ExpectSameResult(RunUntil<ScriptedSimulation>(Sequential(8), 30, script), first);
  EXPECT_EQ((std::ostringstream() << 1234567).str(), "1,234,567");
  std::locale::global(before);
}

TEST(Timers, OnlyThoseNotCancelledFire) {
  struct Kitchen {
    explicit Kitchen(Context& sim)
        : timers{sim.ScheduleTimer(5, 5), sim.ScheduleTimer(6, 6), sim.ScheduleTimer(2, 2),
                 sim.ScheduleTimer(7, 7)} {
      sim.Cancel(timers[3]);
    }
    void ProcessEvent(Context& sim, int value) {
      fired.push_back(value);
      for (const int index : {0, 0, 2}) sim.Cancel(timers[index]);
    }
    std::array<Timer, 4> timers;
    std::vector<int> fired;
  };
  for (const Config& config : EveryEngine(20)) {
    Simulation<Kitchen, int> simulation(config);
    EXPECT_EQ(simulation.Run().time, 6);
    EXPECT_THAT(simulation.State(19).fired, testing::ElementsAre(2, 6));
  }
}

}  // namespace
}  // namespace twcore::test
