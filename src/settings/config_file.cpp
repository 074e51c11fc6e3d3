// Config files, which are the part of TOML that has only `key = value` lines.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <string_view>

#include <twcore/core/error.hpp>

#include "settings/option.hpp"
#include "settings/spelling.hpp"
#include "settings/text_file.hpp"

namespace twcore {
namespace {

// Web pages and word processors bring in the last two: a no-break and a zero-width space.
constexpr std::array<std::string_view, 4> kBlanks{" ", "\t", "\u00a0", "\u200b"};

// The letters that may follow a backslash, and what they stand for.
constexpr std::string_view kEscapes = "\"\\nrt";
constexpr std::string_view kEscaped = "\"\\\n\r\t";

std::string Trim(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : kBlanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return std::string(text);
}

// Takes a TOML string, or else a bare value, off the front of `rest`, up to one of `stops`.
// CLI11's reader is not used here: it cuts a string at a '#' and splits a value at a comma.
std::string TakeToken(std::string& rest, const char* stops, const std::string& where) {
  rest = Trim(rest);
  if (rest.starts_with("\u201c") || rest.starts_with("\u2018") || rest.starts_with("\u201e")) {
    throw ConfigError(where + ": write straight quotes, not curly ones");
  }
  if (!rest.starts_with('"') && !rest.starts_with('\'')) {
    const auto end = std::min(rest.find_first_of(stops), rest.size());
    std::string token = Trim(rest.substr(0, end));
    rest.erase(0, end);
    return token;
  }
  std::string token;
  for (std::size_t at = 1; at < rest.size(); ++at) {
    if (rest[at] == rest[0]) {
      rest = Trim(rest.substr(at + 1));
      return token;
    }
    if (rest[0] != '"' || rest[at] != '\\') {
      token += rest[at];
    } else if (const auto escape = kEscapes.find(rest[++at]); escape != std::string::npos) {
      token += kEscaped[escape];
    } else {
      throw ConfigError(where + ": write a backslash as \\\\, or use single quotes");
    }
  }
  throw ConfigError(where + ": the closing quote is missing");
}

std::string Quote(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto escape = kEscaped.find(letter);
    quoted +=
        escape == std::string::npos ? std::string{letter} : std::string{'\\', kEscapes[escape]};
  }
  return quoted + '"';
}

}  // namespace

void ReadConfigFile(const std::string& path, const std::vector<Option>& options) {
  std::map<std::string, int> first_line;
  int number = 0;
  for (std::string& line : Split(ReadConfigText(path), '\n')) {
    const std::string where = fmt::format("{}:{}", path, ++number);
    line = Trim(line);
    if (line.empty() || line.starts_with('#') || line.starts_with(';')) continue;
    if (line.starts_with('[')) throw ConfigError(where + ": keys go at the top level, in no table");

    const std::string key = TakeToken(line, "=#", where);
    if (!line.starts_with('=')) throw ConfigError(where + ": expected key = value");
    const Option* const option = FindOption(key, options);
    if (option == nullptr) {
      throw ConfigError(
          fmt::format("{}: unknown key '{}'{}", where, key, SuggestOption(key, options)));
    }
    const std::string value = TakeToken(line.erase(0, 1), "#", where);
    if (!line.empty() && !line.starts_with('#')) {
      throw ConfigError(fmt::format("{}: unexpected '{}' after the value", where, line));
    }
    if (!IsUtf8(value)) {
      throw ConfigError(where + ": the value is not UTF-8; save the file as that");
    }
    if (const auto [earlier, is_new] = first_line.emplace(option->name, number); !is_new) {
      throw ConfigError(
          fmt::format("{}: {} is already set on line {}", where, key, earlier->second));
    }
    option->Parse(value, where + ": " + option->name);
  }
}

std::string WriteConfigFile(const std::vector<Option>& options) {
  std::string file;
  for (const Option& option : options) {
    const std::string text = option.Text();
    const bool is_word = option.Holds<std::string>() || option.HoldsWord();
    file += fmt::format("{} = {}\n", option.name, is_word ? Quote(text) : text);
  }
  return file;
}

}  // namespace twcore
