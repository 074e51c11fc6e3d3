// Lines and words, for formats that have no quotes and no empty cells.
#pragma once

#include <algorithm>
#include <string_view>

namespace twcore {

inline bool IsBlank(char byte) { return byte == ' ' || byte == '\t'; }

// Without its line break.
inline std::string_view TakeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

inline void SkipBlanks(std::string_view& line) {
  while (!line.empty() && IsBlank(line[0])) line.remove_prefix(1);
}

// Empty at the end of the line, but still a place in it.
inline std::string_view TakeWord(std::string_view& line) {
  SkipBlanks(line);
  std::size_t end = 0;
  while (end < line.size() && !IsBlank(line[end])) ++end;
  const std::string_view word = line.substr(0, end);
  line.remove_prefix(end);
  return word;
}

// The next line that is not blank and starts with none of the `marks`, from its first word on.
// Empty at the end of the text.
inline std::string_view TakeContentLine(std::string_view& text, std::string_view marks) {
  while (!text.empty()) {
    std::string_view line = TakeLine(text);
    SkipBlanks(line);
    if (!line.empty() && marks.find(line[0]) == std::string_view::npos) return line;
  }
  return text;
}

// It stops counting at `most`.
inline std::size_t CountWords(std::string_view line, std::size_t most = 8) {
  std::size_t count = 0;
  while (count < most && !TakeWord(line).empty()) ++count;
  return count;
}

}  // namespace twcore
