#pragma once

#include <string>
#include <string_view>

namespace twcore {

// A file's text, for messages that point into it.
struct SourceText {
  std::size_t LineAt(const char* place) const;

  // "name:line: words"
  std::string At(const char* place, const std::string& words) const;

  // Throws a ConfigError that starts with the name and the line.
  [[noreturn]] void Refuse(const char* place, const std::string& cause) const;

  std::string_view text;
  const std::string& name;
};

// The start of `text` in quotes, for a message.
std::string Quoted(std::string_view text);

}  // namespace twcore
