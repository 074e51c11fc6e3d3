#include "files/graph_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <twcore/error.hpp>

namespace twcore {

std::size_t GraphText::LineAt(const char* place) const {
  return static_cast<std::size_t>(std::count(text.data(), place, '\n')) + 1;
}

void GraphText::Refuse(const char* place, const std::string& cause) const {
  throw ConfigError(fmt::format("{}:{}: {}", name, LineAt(place), cause));
}

std::optional<std::uint64_t> ReadNodeNumber(std::string_view text) {
  std::uint64_t number = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc()) return std::nullopt;
  // Three zeros may be a group of thousands.
  const std::string_view rest = text.substr(static_cast<std::size_t>(stop - text.data()));
  const bool is_whole =
      rest.empty() || (rest.size() > 1 && rest.size() != 4 && (rest[0] == '.' || rest[0] == ',') &&
                       rest.find_first_not_of('0', 1) == std::string_view::npos);
  return is_whole ? std::optional(number) : std::nullopt;
}

std::optional<double> ReadWeight(std::string_view text) {
  constexpr std::string_view kMinusSign = "\xE2\x88\x92";
  const bool has_minus_sign = text.starts_with(kMinusSign);
  text.remove_prefix(has_minus_sign ? kMinusSign.size() : text.starts_with('+') ? 1 : 0);
  std::array<char, 64> digits{};
  if (text.size() > digits.size()) return std::nullopt;
  const char* const end = std::replace_copy(text.begin(), text.end(), digits.data(), ',', '.');
  double number = 0;
  const auto [stop, error] = std::from_chars(digits.data(), end, number);
  if (error != std::errc() || stop != end || !std::isfinite(number)) return std::nullopt;
  return has_minus_sign ? -number : number;
}

std::string Quoted(std::string_view text) {
  constexpr std::size_t kMostBytes = 60;
  return fmt::format("'{}{}'", text.substr(0, kMostBytes), text.size() > kMostBytes ? "..." : "");
}

}  // namespace twcore
