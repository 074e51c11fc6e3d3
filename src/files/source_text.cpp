#include "files/source_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <twcore/core/error.hpp>

namespace twcore {

std::size_t SourceText::LineAt(const char* place) const {
  return static_cast<std::size_t>(std::count(text.data(), place, '\n')) + 1;
}

std::string SourceText::At(const char* place, const std::string& words) const {
  return fmt::format("{}:{}: {}", name, LineAt(place), words);
}

void SourceText::Refuse(const char* place, const std::string& cause) const {
  throw ConfigError(At(place, cause));
}

std::string Quoted(std::string_view text) {
  constexpr std::size_t kMostBytes = 60;
  const std::size_t shown = std::min(text.substr(0, kMostBytes + 1).find('\n'), kMostBytes);
  return fmt::format("'{}{}'", text.substr(0, shown), text.size() > shown ? "..." : "");
}

}  // namespace twcore
