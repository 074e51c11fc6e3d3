#include "settings/settings.hpp"

#include <gmock/gmock.h>

#include "settings/command_line.hpp"
#include "settings/spelling.hpp"

namespace twcore::test {
namespace {

TEST(SettingsTable, AStudyMayVaryTheModelsOptionsAndTheSettingsThatChangeAResult) {
  Config config;
  double own_end = 0;
  const CommandLine flags{"", "", SettingsOf(config), {BindOption(own_end, {.name = "end"})}};
  std::vector<std::string> names;
  for (const Option& option : flags.VariableOptions()) names.push_back(option.name);
  EXPECT_THAT(names, testing::ElementsAre("end", "lps", "ties", "snapshot-every"));
}

TEST(SettingsTable, AnOptionHoldsItsWordByValueAndNotByText) {
  double window = 1;
  const Option number = BindOption(window, {.name = "window", .word = {"auto", -1.0}});
  EXPECT_FALSE(number.HoldsWord());
  number.Parse("AUTO", "");
  EXPECT_TRUE(number.HoldsWord());
  EXPECT_EQ(number.Line(), "window = auto\n");
  EXPECT_ANY_THROW(number.Parse("-1", ""));

  std::string path;
  EXPECT_FALSE(BindOption(path, {.name = "path"}).HoldsWord());
}

TEST(Spelling, SplitKeepsEmptyPieces) {
  EXPECT_THAT(Split("", ','), testing::ElementsAre(""));
  EXPECT_THAT(Split(",a,,b,", ','), testing::ElementsAre("", "a", "", "b", ""));
}

TEST(Spelling, ANumberIsTheWholeText) {
  EXPECT_EQ(ParseNumber<int>("-12"), -12);
  for (const char* text : {"", "1 ", " 1", "1x", "1.0", "99999999999"}) {
    EXPECT_FALSE(ParseNumber<int>(text)) << text;
  }
}

}  // namespace
}  // namespace twcore::test
