#include "settings/option.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <optional>

#include <twcore/core/error.hpp>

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

// Splits "512 MiB" into "512" and 2^20. A text with no unit comes back whole, with 1.
std::pair<std::string, double> SplitUnit(const std::string& text, Unit unit) {
  const std::size_t end = text.find_last_of("0123456789.") + 1;  // 0 if there is no digit
  const std::size_t start = text.find_first_not_of(' ', end);
  const std::string name = start == std::string::npos ? "" : Lowercase(text.substr(start));
  for (const Suffix& suffix : kSuffixes) {
    if (suffix.unit == unit && suffix.name == name) return {text.substr(0, end), suffix.factor};
  }
  return {text, 1};
}

template <class Number>
std::optional<Number> ReadNumber(std::string text) {
  std::erase(text, '_');  // as in TOML's 1_000
  if (text.starts_with('+')) text.erase(0, 1);
  return ParseNumber<Number>(text);
}

// Divides for small units, so that 9ms equals 0.009 exactly. Multiplying by 1e-3 would not.
double Scale(double number, double factor) {
  return factor < 1 ? number / std::round(1 / factor) : number * factor;
}

// `real` is the same text as a double.
template <class Whole>
std::optional<OptionValue> ReadWhole(const std::string& text, std::optional<double> real) {
  if (const auto whole = ReadNumber<Whole>(text)) return *whole;
  const bool exponent =
      text.find_first_of("eE") != std::string::npos;  // 1e6, but not an ambiguous 1.000
  const bool fits = real && std::fabs(*real) < 0x1p53 && (*real >= 0 || std::is_signed_v<Whole>);
  if (exponent && fits && *real == std::floor(*real)) return static_cast<Whole>(*real);
  return std::nullopt;
}

std::optional<OptionValue> Read(const std::string& text, const Option& option) {
  const std::string word = Lowercase(text);
  if (option.Holds<std::string>()) {
    if (std::ranges::count(option.choices, text) != 0) return text;
    const auto choice = std::ranges::find(option.choices, word, Lowercase);
    return choice == option.choices.end() ? text : *choice;
  }
  if (option.Holds<bool>()) {
    if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
    if (word == "false" || word == "no" || word == "off" || word == "0") return false;
    return std::nullopt;
  }
  const auto [digits, factor] = SplitUnit(text, option.unit);
  auto real = ReadNumber<double>(digits);
  if (real) real = Scale(*real, factor);
  if (option.Holds<double>()) return real;
  if (factor != 1) {
    // Less than a byte must not become 0, which often means no limit.
    if (!real || !(*real == 0 || (*real >= 1 && *real < 0x1p64))) return std::nullopt;
    return static_cast<std::uint64_t>(std::round(*real));
  }
  return option.Holds<std::int64_t>() ? ReadWhole<std::int64_t>(digits, real)
                                      : ReadWhole<std::uint64_t>(digits, real);
}

bool Allows(const Option& option, const OptionValue& value) {
  if (const auto* text = std::get_if<std::string>(&value)) {
    return option.choices.empty() || std::ranges::count(option.choices, *text) != 0;
  }
  if (std::holds_alternative<bool>(value)) return true;
  const auto* whole = std::get_if<std::uint64_t>(&value);
  const auto* integer = std::get_if<std::int64_t>(&value);
  const double number = whole != nullptr     ? static_cast<double>(*whole)
                        : integer != nullptr ? static_cast<double>(*integer)
                                             : std::get<double>(value);
  return number >= option.range.least && number <= option.range.most;
}

std::string Expected(const Option& option) {
  if (option.Holds<bool>()) return "true or false";
  if (!option.choices.empty()) return fmt::format("one of {}", fmt::join(option.choices, ", "));
  std::string expected = option.Holds<double>() ? "a number" : "a whole number";
  if (option.unit == Unit::kShare) expected += " (a share, which may be written as 1%)";
  if (option.unit == Unit::kSeconds) expected += " (of seconds, or with ns, us, ms, s, min or h)";
  if (option.unit == Unit::kBytes) {
    expected += " (of bytes, or with kB, MB, GB, TB, KiB, MiB, GiB or TiB)";
  }
  const auto [least, most] = option.range;
  if (most < Range{}.most) {
    expected += fmt::format(" from {} to {}", least, most);
  } else if (least > -Range{}.most) {
    expected += least == kPositive.least ? " above 0" : fmt::format(" of {} or more", least);
  }
  return option.word.text.empty() ? expected : expected + ", or " + option.word.text;
}

// True for a model's signed option that goes from 0 to the end of its type, as with no Range.
bool LacksRangeForNegatives(const Option& option) {
  const auto [least, most] = option.range;
  const bool is_signed = option.Holds<double>() || option.Holds<std::int64_t>();
  return !option.is_set && is_signed && least == 0 &&
         (most == INT8_MAX || most == INT16_MAX || most >= INT32_MAX);
}

[[noreturn]] void Refuse(const Option& option, const std::string& text, const std::string& where) {
  std::string hint;
  if (!option.choices.empty()) {
    hint = Suggest(Lowercase(text), option.choices);
  } else if (text.find(',') != std::string::npos) {
    hint = " (write a decimal point, and no comma)";
  } else if (std::ranges::any_of(text, [](char byte) { return (byte & 0x80) != 0; })) {
    hint = " (it has a character that is not ASCII)";
  } else if (LacksRangeForNegatives(option) && ReadNumber<double>(text).value_or(0) < 0) {
    hint = " (for negative values, the model must give the option a twcore::Range)";
  }
  throw ConfigError(fmt::format("{} must be {}, not '{}'{}", where, Expected(option), text, hint));
}

std::string PlainName(std::string name) {
  std::ranges::replace_if(
      name, [](char letter) { return letter == '_' || letter == ' '; }, '-');
  return Lowercase(name);
}

}  // namespace

const char* NameOf(Unit unit) {
  constexpr std::array kNames{"", "seconds", "bytes", "share"};
  return kNames[static_cast<std::size_t>(unit)];
}

const Option* FindOption(const std::string& name, const std::vector<Option>& options) {
  // The exact name goes first, since a model may have two that differ only in case.
  auto found = std::ranges::find(options, name, &Option::name);
  if (found == options.end()) {
    found = std::ranges::find(options, PlainName(name),
                              [](const Option& option) { return PlainName(option.name); });
  }
  return found == options.end() ? nullptr : &*found;
}

std::string SuggestOption(const std::string& wrong, const std::vector<Option>& options) {
  std::vector<std::string> names;
  std::ranges::transform(options, std::back_inserter(names), &Option::name);
  return Suggest(PlainName(wrong), names);
}

void Option::Parse(const std::string& text, const std::string& where) const {
  if (!word.text.empty() && Lowercase(text) == word.text) return set(word.value);
  const std::optional<OptionValue> value = Read(text, *this);
  if (!value || !Allows(*this, *value)) Refuse(*this, text, where);
  set(*value);
}

void Option::Check(const std::string& where) const {
  if (!Allows(*this, get()) && !HoldsWord()) Refuse(*this, Text(), where);
}

void Option::FillFromEnvironment() const {
  if (!is_set || is_set()) return;
  std::string variable = "TWCORE_";
  for (const char letter : name) {
    variable += letter == '-' ? '_' : static_cast<char>(letter - 'a' + 'A');
  }
  const char* text = std::getenv(variable.c_str());  // NOLINT(concurrency-mt-unsafe)
  if (text != nullptr && *text != '\0') Parse(text, variable);
}

std::string Option::Text() const {
  if (HoldsWord()) return word.text;
  return std::visit([](const auto& value) { return fmt::format("{}", value); }, get());
}

}  // namespace twcore
