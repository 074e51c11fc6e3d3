#include "files/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

// R writes 1e+05 where that is shorter, and NumPy 1.000000000000000000e+05. A capital E is a
// spreadsheet's, which has dropped digits.
[[gnu::noinline]] std::optional<std::uint64_t> ReadWithExponent(std::string_view text) {
  if (text.find("e+") == std::string_view::npos) return std::nullopt;
  const double number = ReadNumber(text).value_or(0.5);
  if (number >= 0x1p53 || number != std::floor(number)) return std::nullopt;
  return static_cast<std::uint64_t>(number);
}

}  // namespace

std::optional<std::uint64_t> ReadNodeNumber(std::string_view text) {
  std::uint64_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc()) return std::nullopt;
  // Three zeros may be a group of thousands.
  const std::string_view rest = text.substr(static_cast<std::size_t>(stop - text.data()));
  const bool is_whole =
      rest.empty() || (rest.size() > 1 && rest.size() != 4 && (rest[0] == '.' || rest[0] == ',') &&
                       rest.find_first_not_of('0', 1) == std::string_view::npos);
  return is_whole ? std::optional(number) : ReadWithExponent(text);
}

std::optional<double> ReadNumber(std::string_view text) {
  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  const bool has_minus_sign = text.starts_with(kMinusSign);
  text.remove_prefix(has_minus_sign ? kMinusSign.size() : text.starts_with('+') ? 1 : 0);
  std::array<char, 64> digits{};
  if (text.size() > digits.size()) return std::nullopt;
  const char* const end = std::replace_copy(text.begin(), text.end(), digits.data(), ',', '.');
  const std::optional<double> number = ParseNumber<double>({digits.data(), end});
  if (!number || !std::isfinite(*number)) return std::nullopt;
  return has_minus_sign ? -*number : *number;
}

bool IsSpreadsheetError(std::string_view cell) {
  if (cell.size() < 3 || cell[0] != '#') return false;
  // Each language has its own words, but they are in capitals, and all but these end in ! or ?.
  constexpr std::array<std::string_view, 5> kNotAvailable{"#N/A", "#NV", "#N/D", "#N/B", "#Н/Д"};
  if (std::ranges::find(kNotAvailable, cell) != kNotAvailable.end()) return true;
  return (cell.ends_with('!') || cell.ends_with('?')) &&
         cell.find_first_of("abcdefghijklmnopqrstuvwxyz ") == std::string_view::npos;
}

double NumberColumn::Read(std::string_view cell, const char* advice) {
  const std::optional<double> number = ReadNumber(cell);
  if (!number) {
    file_.Refuse(cell.data(), "the {} {}{} is not a finite number{}", noun_, Quoted(cell), where_,
                 advice);
  }
  if (cell.find('.') != std::string_view::npos) with_point_ = cell;
  if (const std::size_t comma = cell.find(','); comma != std::string_view::npos) {
    if (with_comma_.empty()) with_comma_ = cell;
    may_be_thousands_ &=
        cell.size() - comma == 4 && std::abs(*number) >= 1 && std::abs(*number) < 1000;
  }
  if (!with_point_.empty() && !with_comma_.empty()) {
    file_.Refuse(
        cell.data(),
        "the {}s {} and {}{} have different decimal marks; use one, and no separator of thousands",
        noun_, Quoted(with_point_), Quoted(with_comma_), where_);
  }
  return *number;
}

// Spreadsheets write semicolons only where the decimal mark is a comma.
void NumberColumn::Finish() const {
  if (with_comma_.empty() || !may_be_thousands_ || separator_ == ';') return;
  file_.Refuse(with_comma_.data(),
               "the comma in the {} {}{} may be a decimal mark or separate thousands; write a "
               "point, or no comma",
               noun_, Quoted(with_comma_), where_);
}

}  // namespace twcore
