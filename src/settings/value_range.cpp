#include "settings/value_range.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include <twcore/core/error.hpp>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

__extension__ using DecimalDigits = __int128;

constexpr int kMostValuesInRange = 1'000'000;
constexpr DecimalDigits kMostDecimalDigits = DecimalDigits{1} << 120;  // ten times that still fits

// digits * 10^exponent
struct Decimal {
  DecimalDigits digits = 0;
  int exponent = 0;
};

std::optional<Decimal> ReadDecimal(std::string text) {
  constexpr int kLargestExponent = 400;
  std::erase_if(text, [](char letter) { return letter == '_' || letter == ' '; });
  Decimal number;
  if (const std::size_t mark = text.find_first_of("eE"); mark != std::string::npos) {
    const auto exponent = ParseNumber<int>(text.substr(mark + (text[mark + 1] == '+' ? 2 : 1)));
    if (!exponent || *exponent < -kLargestExponent || *exponent > kLargestExponent) {
      return std::nullopt;
    }
    number.exponent = *exponent;
    text.resize(mark);
  }
  const bool is_negative = text.starts_with('-');
  if (is_negative || text.starts_with('+')) text.erase(0, 1);
  if (const std::size_t point = text.find('.'); point != std::string::npos) {
    text.erase(point, 1);
    number.exponent -= static_cast<int>(text.size() - point);
  }
  if (text.empty()) return std::nullopt;
  for (const char digit : text) {
    if (digit < '0' || digit > '9' || number.digits > kMostDecimalDigits / 10) return std::nullopt;
    number.digits = number.digits * 10 + (digit - '0');
  }
  if (is_negative) number.digits = -number.digits;
  return number;
}

std::string DecimalText(Decimal number) {
  constexpr int kMostZeros = 15;
  if (number.digits == 0) return "0";
  for (; number.digits % 10 == 0; ++number.exponent) number.digits /= 10;
  std::string text = fmt::format("{}", number.digits < 0 ? -number.digits : number.digits);
  const int before_point = static_cast<int>(text.size()) + number.exponent;
  if (number.exponent > kMostZeros || before_point < -kMostZeros) {
    text += fmt::format("e{}", number.exponent);
  } else if (number.exponent >= 0) {
    text.append(static_cast<std::size_t>(number.exponent), '0');
  } else if (before_point > 0) {
    text.insert(static_cast<std::size_t>(before_point), 1, '.');
  } else {
    text = "0." + std::string(static_cast<std::size_t>(-before_point), '0') + text;
  }
  return number.digits < 0 ? '-' + text : text;
}

}  // namespace

std::vector<std::string> ValuesInRange(const std::string& range, const std::string& where) {
  const auto require = [&](bool holds, std::string_view fault) {
    if (!holds) throw ConfigError(fmt::format("{}, the range '{}' {}", where, range, fault));
  };
  std::vector<Decimal> parts;
  for (const std::string& text : Split(range, ':')) {
    const std::optional<Decimal> part = ReadDecimal(text);
    require(part && parts.size() < 3, "must be FIRST:LAST or FIRST:LAST:STEP, in plain numbers");
    parts.push_back(*part);
  }
  if (parts.size() == 2) parts.push_back({1, 0});
  const int exponent = std::ranges::min(parts, {}, &Decimal::exponent).exponent;
  for (Decimal& part : parts) {
    for (; part.exponent > exponent; --part.exponent) {
      part.digits *= 10;
      require(std::max(part.digits, -part.digits) <= kMostDecimalDigits, "has too many digits");
    }
  }
  const DecimalDigits span = parts[1].digits - parts[0].digits;
  const DecimalDigits step = parts[2].digits;
  require(step != 0, "has a step of 0");
  require(span == 0 || (span < 0) == (step < 0),
          "steps away from its last value; the order is FIRST:LAST:STEP");
  require(span == 0 || span / step != 0,
          "has a step that is longer than itself; the order is FIRST:LAST:STEP");
  require(span / step < kMostValuesInRange, "has over a million values");
  std::vector<std::string> values;
  for (int at = 0; at <= span / step; ++at) {
    values.push_back(DecimalText({parts[0].digits + at * step, exponent}));
  }
  return values;
}

}  // namespace twcore
