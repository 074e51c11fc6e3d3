// Words and numbers as text, whatever the locale.
#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace twcore {

// Of ASCII letters only.
std::string Lowercase(std::string_view text);

// One piece more than there are separators.
std::vector<std::string> Split(std::string_view text, char separator);

// Nothing unless all of `text` is a number of that type.
template <class Number>
std::optional<Number> ParseNumber(std::string_view text) {
  Number number{};
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  return error == std::errc() && stop == end ? std::optional(number) : std::nullopt;
}

// " (did you mean NAME?)" for the name nearest to `wrong`. `names` must not be empty.
std::string Suggest(const std::string& wrong, const std::vector<std::string>& names);

}  // namespace twcore
