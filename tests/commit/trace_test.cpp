#include <unistd.h>

#include <fstream>
#include <sstream>

#include "commit/output/csv.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

class Trace : public testing::Test {
 protected:
  ~Trace() override { std::remove(path_.c_str()); }

  Config Traced(Config config) const {
    config.trace = path_;
    return config;
  }

  std::string Text() const { return (std::ostringstream() << std::ifstream(path_).rdbuf()).str(); }

 private:
  std::string path_ = testing::TempDir() + "twcore-trace-" + std::to_string(getpid()) + ".csv";
};

TEST_F(Trace, RowsFollowTheOrderOfEventsAndLeaveOutCancelledTimers) {
  const Script script{[](Context& sim, Scripted&) {
                        sim.ScheduleNewEvent(2 - sim.Me(), 0.1 + 0.2, Note{sim.Me()});
                      },
                      [](Context& sim, Scripted&, const Note& note) {
                        sim.Print("a");
                        sim.Cancel(sim.ScheduleTimer(5, Note{9}));
                        sim.Print("b");
                        if (note.value == 0) sim.ScheduleNewEvent(1, sim.Now(), Note{9});
                      }};
  for (const Config& config : EveryEngine(3)) {
    ScriptedSimulation simulation(Traced(config), script);
    std::string printed;
    simulation.OnOutput([&](std::string_view text) { printed += text; });
    simulation.Run(0.25);
    EXPECT_EQ(Text(), "time,lp,sender,type\n");
    simulation.Run();
    EXPECT_EQ(Text(),
              "time,lp,sender,type\n"
              "0.30000000000000004,2,0,twcore::test::Note\n"
              "0.30000000000000004,1,1,twcore::test::Note\n"
              "0.30000000000000004,0,2,twcore::test::Note\n"
              "0.30000000000000004,1,2,twcore::test::Note\n");
    EXPECT_EQ(printed, "abababab");
  }
}

TEST_F(Trace, SeveralRunsGiveTheSameFileOnEveryEngine) {
  std::vector<std::string> texts;
  ExpectSequentialResult(Sequential(16), [&](const Config& config) {
    ScriptedSimulation simulation(Traced(config), Hopping());
    simulation.Run(10);
    const Report report = simulation.Run(30);
    EXPECT_EQ(std::ranges::count(texts.emplace_back(Text()), '\n'), report.committed_events + 1);
    return OutcomeOf(simulation, report);
  });
  EXPECT_THAT(texts, testing::Each(texts[0]));
}

TEST(Csv, ANameStaysText) {
  EXPECT_EQ(CsvText("Job"), "Job");
  EXPECT_EQ(CsvText("Tag<'\"', 2>"), "\"Tag<'\"\"', 2>\"");
  for (const std::string sign : {"=", "+", "-", "@"}) {
    EXPECT_EQ(CsvText(sign + "1"), "\"'" + sign + "1\"");
  }
}

}  // namespace
}  // namespace twcore::test
