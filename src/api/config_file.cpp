#include "api/config_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <map>
#include <system_error>

#include <twcore/error.hpp>

namespace twcore {
namespace {

std::string Trim(const std::string& text) {
  const auto first = text.find_first_not_of(" \t\r");
  if (first == std::string::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r") - first + 1);
}

// Takes a TOML string, or else a bare value, off the front of `rest`, up to one of `stops`.
// CLI11's reader is not used here: it cuts a string at a '#' and splits a value at a comma.
std::string TakeToken(std::string& rest, const char* stops, const std::string& where) {
  rest = Trim(rest);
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
    if (rest[0] == '"' && rest[at] == '\\' && ++at < rest.size() && rest[at] != '"' &&
        rest[at] != '\\') {
      throw ConfigError(where + ": write a backslash as \\\\, or use single quotes");
    }
    token += rest[at];
  }
  throw ConfigError(where + ": the closing quote is missing");
}

const Option& Find(std::string key, const std::vector<Option>& options, const std::string& where) {
  const std::string written = key;
  key = Lowercase(key);
  std::ranges::replace(key, '_', '-');
  std::vector<std::string> names;
  for (const Option& option : options) {
    if (option.name == key) return option;
    names.push_back(option.name);
  }
  throw ConfigError(fmt::format("{}: unknown key '{}'{}", where, written, Suggest(key, names)));
}

}  // namespace

void ReadConfigFile(const std::string& path, const std::vector<Option>& options) {
  std::ifstream file(path);
  std::map<std::string, int> first_line;
  int number = 0;
  for (std::string line; std::getline(file, line);) {
    const std::string where = fmt::format("{}:{}", path, ++number);
    if (number == 1 && line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
    if (line.find('\0') != std::string::npos) throw ConfigError(where + ": this is not UTF-8 text");
    line = Trim(line);
    if (line.empty() || line.starts_with('#')) continue;
    if (line.starts_with('[')) throw ConfigError(where + ": keys go at the top level, in no table");

    const std::string key = TakeToken(line, "=#", where);
    if (!line.starts_with('=')) throw ConfigError(where + ": expected key = value");
    const Option& option = Find(key, options, where);
    const std::string value = TakeToken(line.erase(0, 1), "#", where);
    if (!line.empty() && !line.starts_with('#')) {
      throw ConfigError(fmt::format("{}: unexpected '{}' after the value", where, line));
    }
    if (const auto [earlier, is_new] = first_line.emplace(option.name, number); !is_new) {
      throw ConfigError(
          fmt::format("{}: {} is already set on line {}", where, key, earlier->second));
    }
    option.Parse(value, where + ": " + option.name);
  }
  if (!file.eof()) {
    throw ConfigError(
        fmt::format("cannot read {}: {}", path, std::generic_category().message(errno)));
  }
}

}  // namespace twcore
