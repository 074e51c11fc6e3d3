#include "settings/option.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <optional>

#include <twcore/core/error.hpp>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

template <class Number>
std::optional<Number> ReadNumber(std::string text) {
  std::erase(text, '_');  // as in TOML's 1_000
  if (text.starts_with('+')) text.erase(0, 1);
  Number number{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  return error == std::errc() && stop == end ? std::optional(number) : std::nullopt;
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
  const OptionValue kind = option.get();
  const std::string word = Lowercase(text);
  if (!option.auto_word.empty() && word == option.auto_word) return option.auto_value;
  if (std::holds_alternative<std::string>(kind)) {
    if (std::ranges::count(option.choices, text) != 0) return text;
    const auto choice = std::ranges::find(option.choices, word, Lowercase);
    return choice == option.choices.end() ? text : *choice;
  }
  if (std::holds_alternative<bool>(kind)) {
    if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
    if (word == "false" || word == "no" || word == "off" || word == "0") return false;
    return std::nullopt;
  }
  const auto [digits, factor] = SplitUnit(text, option.unit);
  auto real = ReadNumber<double>(digits);
  if (real) real = Scale(*real, factor);
  if (std::holds_alternative<double>(kind)) return real;
  if (factor != 1) {
    // Less than a byte must not become 0, which often means no limit.
    if (!real || !(*real == 0 || (*real >= 1 && *real < 0x1p64))) return std::nullopt;
    return static_cast<std::uint64_t>(std::round(*real));
  }
  return std::holds_alternative<std::int64_t>(kind) ? ReadWhole<std::int64_t>(digits, real)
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

bool IsAuto(const Option& option, const OptionValue& value) {
  return !option.auto_word.empty() && value == option.auto_value;
}

std::string Expected(const Option& option) {
  const OptionValue kind = option.get();
  if (std::holds_alternative<bool>(kind)) return "true or false";
  if (!option.choices.empty()) return fmt::format("one of {}", fmt::join(option.choices, ", "));
  std::string expected = std::holds_alternative<double>(kind) ? "a number" : "a whole number";
  if (option.unit == Unit::kShare) {
    expected += " (a share, which may be written as 1%)";
  } else if (option.unit != Unit::kNone) {
    expected += fmt::format(" (of {}, or with {})", NameOf(option.unit), UnitNames(option.unit));
  }
  const auto [least, most] = option.range;
  if (most < Range{}.most) {
    expected += fmt::format(" from {} to {}", least, most);
  } else if (least > -Range{}.most) {
    expected += least == kPositive.least ? " above 0" : fmt::format(" of {} or more", least);
  }
  return option.auto_word.empty() ? expected : expected + ", or " + option.auto_word;
}

// True for a model's signed option that goes from 0 to the end of its type, as with no Range.
bool LacksRangeForNegatives(const Option& option) {
  const auto [least, most] = option.range;
  const bool is_signed = std::holds_alternative<double>(option.get()) ||
                         std::holds_alternative<std::int64_t>(option.get());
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
  const std::optional<OptionValue> value = Read(text, *this);
  if (!value ||
      !(Allows(*this, *value) || (Lowercase(text) == auto_word && IsAuto(*this, *value)))) {
    Refuse(*this, text, where);
  }
  set(*value);
}

void Option::Check(const std::string& where) const {
  if (!Allows(*this, get()) && !IsAuto(*this, get())) Refuse(*this, Text(), where);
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
  if (IsAuto(*this, get())) return auto_word;
  return std::visit([](const auto& value) { return fmt::format("{}", value); }, get());
}

}  // namespace twcore
