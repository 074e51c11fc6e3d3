#include <nlohmann/json.hpp>

#include <cstdlib>
#include <fstream>

#include "platform/cpu_set.hpp"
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
  EXPECT_EQ(simulation.Settings().threads, AllowedCpus().size());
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

}  // namespace
}  // namespace twcore::test
