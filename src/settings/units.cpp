#include "settings/units.hpp"

#include <array>
#include <string_view>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

struct Suffix {
  Unit unit;
  std::string_view name;
  double factor;
};

// A lone K, M, G or T is binary, as for ulimit, sort and job schedulers.
// clang-format off
constexpr auto kSuffixes = std::to_array<Suffix>({
    {Unit::kSeconds, "ns", 1e-9}, {Unit::kSeconds, "us", 1e-6}, {Unit::kSeconds, "\u00b5s", 1e-6},
    {Unit::kSeconds, "ms", 1e-3}, {Unit::kSeconds, "s", 1}, {Unit::kSeconds, "sec", 1},
    {Unit::kSeconds, "min", 60}, {Unit::kSeconds, "h", 3600},
    {Unit::kShare, "%", 0.01},
    {Unit::kBytes, "b", 1},
    {Unit::kBytes, "kb", 1e3}, {Unit::kBytes, "kib", 0x1p10}, {Unit::kBytes, "k", 0x1p10},
    {Unit::kBytes, "mb", 1e6}, {Unit::kBytes, "mib", 0x1p20}, {Unit::kBytes, "m", 0x1p20},
    {Unit::kBytes, "gb", 1e9}, {Unit::kBytes, "gib", 0x1p30}, {Unit::kBytes, "g", 0x1p30},
    {Unit::kBytes, "tb", 1e12}, {Unit::kBytes, "tib", 0x1p40}, {Unit::kBytes, "t", 0x1p40}});
// clang-format on

}  // namespace

std::pair<std::string, double> SplitUnit(const std::string& text, Unit unit) {
  const std::size_t end = text.find_last_of("0123456789.") + 1;  // 0 if there is no digit
  const std::size_t start = text.find_first_not_of(' ', end);
  const std::string name = start == std::string::npos ? "" : Lowercase(text.substr(start));
  for (const Suffix& suffix : kSuffixes) {
    if (suffix.unit == unit && suffix.name == name) return {text.substr(0, end), suffix.factor};
  }
  return {text, 1};
}

const char* NameOf(Unit unit) {
  constexpr std::array kNames{"", "seconds", "bytes", "share"};
  return kNames[static_cast<std::size_t>(unit)];
}

const char* UnitNames(Unit unit) {
  if (unit == Unit::kShare) return "%";
  return unit == Unit::kSeconds ? "ns, us, ms, s, min or h"
                                : "kB, MB, GB, TB, KiB, MiB, GiB or TiB";
}

}  // namespace twcore
