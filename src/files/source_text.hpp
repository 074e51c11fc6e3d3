#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <string_view>

#include <twcore/core/error.hpp>

namespace twcore {

// A file's text, for messages that point into it.
struct SourceText {
  std::size_t LineAt(const char* place) const {
    return static_cast<std::size_t>(std::count(text.data(), place, '\n')) + 1;
  }

  // "name:line: words"
  template <class... Args>
  std::string At(const char* place, fmt::format_string<Args...> words, Args&&... args) const {
    return fmt::format("{}:{}: {}", name, LineAt(place),
                       fmt::format(words, std::forward<Args>(args)...));
  }

  // Throws a ConfigError that starts with the name and the line.
  template <class... Args>
  [[noreturn, gnu::noinline]] void Refuse(const char* place, fmt::format_string<Args...> cause,
                                          Args&&... args) const {
    throw ConfigError(At(place, cause, std::forward<Args>(args)...));
  }

  std::string_view text;
  const std::string& name;
};

// The start of `text` in quotes, for a message.
inline std::string Quoted(std::string_view text) {
  constexpr std::size_t kMostBytes = 60;
  const std::size_t shown = std::min(text.substr(0, kMostBytes + 1).find('\n'), kMostBytes);
  return fmt::format("'{}{}'", text.substr(0, shown), text.size() > shown ? "..." : "");
}

}  // namespace twcore
