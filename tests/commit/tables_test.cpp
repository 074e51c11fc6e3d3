#include <filesystem>
#include <fstream>
#include <sstream>

#include "commit/output/csv.hpp"
#include "support/script.hpp"

namespace twcore::test::tables {
namespace {

using testing::HasSubstr;

std::vector<std::string> RowsOf(const Config& config, const Script& script, Time end,
                                Report* report = nullptr) {
  std::vector<std::string> rows;
  UnwatchedSimulation simulation(config, script);
  simulation.OnOutput([&](std::string_view text) { rows.emplace_back(text); });
  simulation.OnRow([&](const Row& row) {
    std::ostringstream line;
    line << row.table << ' ' << row.time << ' ' << row.lp;
    for (const Field& field : row.fields) {
      std::visit([&](const auto& value) { line << ' ' << field.Name() << '=' << value; },
                 field.Get());
    }
    rows.push_back(line.str());
  });
  const Report last = simulation.Run(end);
  if (report != nullptr) *report = last;
  return rows;
}

TEST(Tables, HaveTheSequentialRowsOnEveryEngine) {
  const Script script{
      [](Context& sim, Scripted&) {
        sim.Record("born", {{"is even", sim.Me() % 2 == 0}});
        Hop(sim);
      },
      [](Context& sim, Scripted&, const Note& note) {
        sim.Record("hops", {{"value", note.value}, {"name", std::string(note.value % 90, 'x')}});
        sim.Print("between");
        Hop(sim);
        sim.Record("hops", {{"name", "again"}, {"value", -1}});
      }};
  const std::vector<std::string> expected = RowsOf(Sequential(12), script, 40);
  ASSERT_GT(expected.size(), 1000U);
  EXPECT_EQ(expected[1], "born 0 1 is even=0");
  EXPECT_EQ(expected[13], "between");
  EXPECT_THAT(expected[14], testing::EndsWith(" value=-1 name=again"));
  for (const std::uint64_t threads : kThreadCounts) {
    for (const char* safe_windows : {"never", "always"}) {
      Config config = Stressed(Sequential(12), threads);
      config.safe_windows = safe_windows;
      Report report;
      EXPECT_EQ(RowsOf(config, script, 40, &report), expected) << Label(config) << safe_windows;
      EXPECT_GT(report.rollbacks, 0U);
    }
  }
}

TEST(Tables, ARowWithOtherColumnsIsAModelErrorEvenIfNobodyListens) {
  const Script script{[](Context& sim, Scripted&) {
                        Hop(sim);
                        if (sim.Me() == 3) sim.ScheduleNewEvent(3, 20, Note{0});
                      },
                      [](Context& sim, Scripted&, const Note& note) {
                        if (note.value == 0) return sim.Record("hops", {{"a", 1}, {"c", 2}});
                        sim.Record("hops", {{"a", 1}, {"b", 2}});
                        Hop(sim);
                      }};
  const std::string expected =
      "LP 3 at time 20: recorded a row for the table 'hops' with the columns (a, c), but its first "
      "row had (a, b)";
  for (const Config& config : EveryEngine(8)) {
    EXPECT_EQ(MessageOf<ModelError>([&] { RowsOf(config, script, 40); }), expected);
    EXPECT_EQ(MessageOf<ModelError>([&] { UnwatchedSimulation(config, script).Run(40); }),
              expected);
  }
}

TEST(Tables, RefuseNamesThatNoFileCouldHave) {
  const auto error_of = [](const std::function<void(Context&)>& record) {
    return MessageOf<ModelError>([&] { RowsOf(Sequential(1), HoppingWith(0, 1, record), 2); });
  };
  EXPECT_THAT(error_of([](Context& sim) {
                sim.Record("a/b", {{"x", 1}});
              }),
              HasSubstr("file's name"));
  EXPECT_THAT(error_of([](Context& sim) { sim.Record("t", {{"time", 1}}); }), HasSubstr("anyway"));
  EXPECT_THAT(error_of([](Context& sim) {
                sim.Record("t", {{"x", 1}, {"x", 1}});
              }),
              HasSubstr("twice"));
}

TEST(Tables, AHostThatListensLateGetsAllLaterRows) {
  const Script script{[](Context& sim, Scripted&) { Hop(sim); },
                      [](Context& sim, Scripted&, const Note&) {
                        sim.Record("hops", {{"now", sim.Now()}});
                        Hop(sim);
                      }};
  for (const Config& config : EveryEngine(8)) {
    UnwatchedSimulation simulation(config, script);
    const std::uint64_t before = simulation.Run(10).committed_events;
    simulation.Edit(2, [](Scripted&, Context& sim) { sim.Record("hops", {{"now", 10}}); });
    std::uint64_t rows = 0;
    simulation.OnRow([&](const Row& row) { rows += row["now"].Number() == row.time ? 1 : 0; });
    const std::uint64_t events = simulation.Run(20).committed_events;
    EXPECT_EQ(rows, events - before + 1) << Label(config);
  }
}

TEST(Tables, AFileHasEveryDigitAndKeepsTextAsText) {
  const std::filesystem::path folder =
      testing::TempDir() + "twcore-tables-" + std::to_string(getpid());
  Config config = Sequential(1);
  config.tables = folder / "inner";
  const Script script = HoppingWith(0, 0.5, [](Context& sim) {
    sim.Record("t", {{"a,b", 0.1 + 0.2}, {"n", ~std::uint64_t{0}}, {"text", "=1+1"}});
    sim.Record("t", {{"a,b", std::nan("")}, {"n", true}, {"text", "007"}});
  });
  static_cast<void>(UnwatchedSimulation(config, script));
  EXPECT_FALSE(std::filesystem::exists(folder));
  UnwatchedSimulation(config, script).Run(1);
  std::ostringstream text;
  text << std::ifstream(folder / "inner/t.csv").rdbuf();
  EXPECT_EQ(text.str(),
            "time,lp,\"a,b\",n,text\n0.5,0,0.30000000000000004,18446744073709551615,\"'=1+1\"\n"
            "0.5,0,,true,\"007\"\n");
  EXPECT_EQ(std::filesystem::remove_all(folder), 3U);
}

TEST(Tables, RowsThatFillSeveralBuffersReachTheirOwnFilesInOrder) {
  constexpr int kRows = 3000;
  static const std::string padding(1000, 'x');
  const std::filesystem::path folder =
      testing::TempDir() + "twcore-long-tables-" + std::to_string(getpid());
  Config config = Sequential(1);
  config.tables = folder;
  const Script script = HoppingWith(0, 0.5, [](Context& sim) {
    for (int row = 0; row < kRows; ++row) {
      sim.Record(row % 2 == 0 ? "even" : "odd", {{"row", row}, {"text", padding}});
    }
  });
  UnwatchedSimulation(config, script).Run(1);
  for (const int first : {0, 1}) {
    std::string expected = "time,lp,row,text\n";
    for (int row = first; row < kRows; row += 2) {
      expected += "0.5,0," + std::to_string(row) + ',' + padding + '\n';
    }
    std::ostringstream text;
    text << std::ifstream(folder / (first == 0 ? "even.csv" : "odd.csv")).rdbuf();
    EXPECT_TRUE(text.str() == expected);
  }
  std::filesystem::remove_all(folder);
}

TEST(Tables, EveryTextComesBackFromItsCell) {
  RandomStream random(1);
  for (int trial = 0; trial < 5000; ++trial) {
    std::string text(random.Below(5), ' ');
    for (char& letter : text) letter = "'\"=-,\n a1"[random.Below(9)];
    std::string cell;
    AppendCell(text, cell);
    ASSERT_EQ(TextInCell(cell), text) << cell;
    ASSERT_THAT(cell, testing::Not(testing::ContainsRegex("^\"?[-=]|^1")));
  }
}

}  // namespace
}  // namespace twcore::test::tables
