#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include <twcore/core/program.hpp>

#include "settings/units.hpp"

namespace twcore {

using OptionValue = std::variant<bool, std::uint64_t, std::int64_t, double, std::string>;

// One named value that a flag, a config-file key or an environment variable can set.
struct Option {
  std::string name;
  std::string help;
  Range range;                       // of a number
  std::vector<std::string> choices;  // of a text, if it has any
  std::function<OptionValue()> get;
  std::function<void(const OptionValue&)> set;
  std::function<bool()> is_set;  // only settings have it
  std::string auto_word = {};    // stands for auto_value, which may lie outside the range
  OptionValue auto_value = {};
  Unit unit = Unit::kNone;

  // For the command line only.
  bool may_repeat = false;                // a text with a line for each time that its flag is given
  std::vector<std::string> aliases = {};  // with their dashes
  std::string placeholder = {};           // what --help calls the value
  bool may_stand_alone = false;           // a text that is "true" if the flag comes with no =VALUE

  // These two throw a ConfigError that starts with `where` and says what the option takes.
  void Parse(const std::string& text, const std::string& where) const;
  void Check(const std::string& where) const;

  // Parses TWCORE_<NAME>, if the option is a setting that is still unset.
  void FillFromEnvironment() const;

  std::string Text() const;  // Parse reads it back
};

// The one that a file's key or column stands for, in which letter case does not count and a hyphen
// may be an underscore or a space. Null if there is none.
const Option* FindOption(const std::string& name, const std::vector<Option>& options);

// " (did you mean NAME?)"
std::string SuggestOption(const std::string& wrong, const std::vector<Option>& options);

template <class T>
Option BindOption(std::string name, std::string help, T& value, Range range = {},
                  std::vector<std::string> choices = {}) {
  return {std::move(name),
          std::move(help),
          range,
          std::move(choices),
          [&value] { return OptionValue(value); },
          [&value](const OptionValue& given) { value = std::get<T>(given); },
          nullptr};
}

template <class T>
Option BindCalls(std::string name, std::string help, const std::function<T()>& get,
                 const std::function<void(const T&)>& set, Range range = {},
                 std::vector<std::string> choices = {}) {
  return {std::move(name),
          std::move(help),
          range,
          std::move(choices),
          [get] { return OptionValue(get()); },
          [set](const OptionValue& given) { set(std::get<T>(given)); },
          nullptr};
}

inline Option InUnit(Unit unit, Option option) {
  option.unit = unit;
  return option;
}

}  // namespace twcore
