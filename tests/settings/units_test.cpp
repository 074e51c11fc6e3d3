#include <gmock/gmock.h>

#include <twcore/core/error.hpp>

#include "settings/option.hpp"

namespace twcore {
namespace {

template <class T>
T ParsedIn(Unit unit, const std::string& text) {
  T value{};
  BindOption(value, {.name = "limit", .unit = unit}).Parse(text, "limit");
  return value;
}

TEST(Units, SizesAreDecimalOrBinary) {
  const auto bytes = [](const char* text) { return ParsedIn<std::uint64_t>(Unit::kBytes, text); };
  EXPECT_EQ(bytes("512MiB"), 512U << 20);
  EXPECT_EQ(bytes("1.5 gib"), 3U << 29);
  EXPECT_EQ(bytes("2G"), 1U << 31);
  EXPECT_EQ(bytes("3 MB"), 3'000'000U);
  EXPECT_EQ(bytes("1.1kB"), 1'100U);
  EXPECT_EQ(bytes("7B"), 7U);
  EXPECT_EQ(bytes("1e6"), 1'000'000U);
  for (const char* text : {"MiB", "-1MiB", "1.5", "1,5GiB", "5ms", "1e9TiB", "1 2MB", "1e-9kB"}) {
    EXPECT_THROW(bytes(text), ConfigError) << text;
  }
}

TEST(Units, TimesEqualTheirValueInSeconds) {
  const auto seconds = [](const char* text) { return ParsedIn<double>(Unit::kSeconds, text); };
  EXPECT_EQ(seconds("9ms"), 0.009);
  EXPECT_EQ(seconds("250 us"), 0.00025);
  EXPECT_EQ(seconds("1.5min"), 90);
  EXPECT_EQ(seconds("2"), 2);
  EXPECT_THAT([&] { seconds("5m"); },
              testing::ThrowsMessage<ConfigError>(testing::HasSubstr("ms, s, min or h")));
  EXPECT_THROW(ParsedIn<double>(Unit::kNone, "5s"), ConfigError);
}

}  // namespace
}  // namespace twcore
