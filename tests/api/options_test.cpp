#include <filesystem>

#include "support/oracle.hpp"

namespace twcore::test {
namespace {

struct Idle {
  explicit Idle(Context&) {}
  void ProcessEvent(Context&, int) {}
};

enum class Discipline { kFifo, kLifo };

struct Choices {
  int count = 1;
  std::int8_t offset = -1;
  std::uint16_t port = 0;
  float share = 0.1F;
  long double scale = 1;
  Discipline discipline = Discipline::kFifo;
  std::filesystem::path file;
  LpId lps = 0;  // of the simulation
};

// Returns what it printed on stderr, or "ok".
std::string RunWith(Choices& choices, std::vector<const char*> flags) {
  Program program("model");
  program.Settings().sequential = true;
  program.Option("count", choices.count, "");
  program.Option("offset", choices.offset, "");
  program.Option("port", choices.port, "", {0, 1e9});
  program.Option("share", choices.share, "", kShare);
  program.Option("scale", choices.scale, "");
  program.Option("discipline", choices.discipline, "",
                 {{"fifo", Discipline::kFifo}, {"lifo", Discipline::kLifo}});
  program.Option("file", choices.file, "");
  program.OnSetup([&](Config& config) {
    if (choices.count == 0) throw ConfigError("nothing to do");
    if (choices.count > 1) config.lps = choices.count;
  });
  flags.insert(flags.begin(), "model");
  testing::internal::CaptureStderr();
  const int code = program.Run<Idle, int>(
      static_cast<int>(flags.size()), flags.data(),
      [&](auto& simulation, const Report&) { choices.lps = simulation.LpCount(); });
  const std::string errors = testing::internal::GetCapturedStderr();
  return code == 0 ? "ok" : std::to_string(code) + ' ' + errors;
}

TEST(Options, OneThatAModelHadBeforeASettingGotItsNameStaysTheModels) {
  for (const std::string name : {"replications", "sweep", "save", "resume", "trace", "ties"}) {
    std::uint64_t value = 0;
    Program program("model");
    program.Settings().sequential = true;
    program.Option(name, value, "");
    const std::string flag = "--" + name;
    const std::array flags{"model", flag.c_str(), "7"};
    int runs = 0;
    EXPECT_EQ((program.Run<Idle, int>(3, flags.data(), [&](auto&, const Report&) { ++runs; })), 0);
    EXPECT_EQ(value, 7U);
    EXPECT_EQ(runs, 1);
  }
}

TEST(Options, TakeAnyNumberAnEnumAndAPathBeforeTheSetup) {
  Choices choices;
  ASSERT_EQ(
      RunWith(choices, {"--count", "1e2", "--offset", "-128", "--port", "65535", "--share", "0.3",
                        "--scale", "1e300", "--discipline", "LIFO", "--file", "a b/c"}),
      "ok");
  EXPECT_EQ(choices.lps, 100U);
  EXPECT_EQ(choices.offset, -128);
  EXPECT_EQ(choices.port, 65535);
  EXPECT_EQ(choices.share, 0.3F);
  EXPECT_EQ(choices.scale, 1e300);
  EXPECT_EQ(choices.discipline, Discipline::kLifo);
  EXPECT_EQ(choices.file, "a b/c");
}

TEST(Options, RefuseWhatDoesNotFitAndLpsThatTheSetupHasFixed) {
  for (const auto& [flags, cause] : std::vector<std::pair<std::vector<const char*>, std::string>>{
           {{"--count", "-1"}, "from 0 to 2147483647"},
           {{"--count", "1.5"}, "a whole number"},
           {{"--offset", "128"}, "from -128 to 127"},
           {{"--port", "65536"}, "from 0 to 65535"},
           {{"--discipline", "fair"}, "one of fifo, lifo"},
           {{"--count", "0"}, "nothing to do"},
           {{"--count", "5", "--lps", "5"}, "--lps cannot be given"}}) {
    Choices choices;
    EXPECT_THAT(RunWith(choices, flags),
                testing::AllOf(testing::StartsWith("2 "), testing::HasSubstr(cause)));
  }
  Choices free;
  EXPECT_EQ(RunWith(free, {"--lps", "7"}), "ok");
  EXPECT_EQ(free.lps, 7U);
}

}  // namespace
}  // namespace twcore::test
