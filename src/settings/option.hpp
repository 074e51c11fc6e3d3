#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include <twcore/core/program.hpp>

namespace twcore {

using OptionValue = std::variant<bool, std::uint64_t, std::int64_t, double, std::string>;

// What a number counts when it is written with no unit.
enum class Unit { kNone, kSeconds, kBytes, kShare };

// Such as "seconds". It is empty for kNone.
const char* NameOf(Unit unit);

// One named value that a flag, a config-file key or an environment variable can set.
struct Option {
  // Such as "auto" or "off", which stands for a value that may lie outside the range.
  struct Word {
    std::string text;  // empty if there is none
    OptionValue value;
  };

  std::string name = {};
  std::string help = {};
  Range range = {};                       // of a number
  std::vector<std::string> choices = {};  // of a text, if it has any
  Word word = {};
  Unit unit = Unit::kNone;
  bool may_vary = false;  // a setting that a study may vary, as it may any option of the model

  // For the command line only.
  std::string placeholder = {};           // what --help calls the value
  bool may_repeat = false;                // a text with a line for each time that its flag is given
  std::vector<std::string> aliases = {};  // with their dashes
  bool may_stand_alone = false;           // a text that is "true" if the flag comes with no =VALUE

  std::function<OptionValue()> get = {};
  std::function<void(const OptionValue&)> set = {};
  std::function<bool()> is_set = {};  // only settings have it

  template <class T>
  bool Holds() const {
    return std::holds_alternative<T>(get());
  }
  bool HoldsWord() const { return !word.text.empty() && get() == word.value; }

  // These two throw a ConfigError that starts with `where` and says what the option takes.
  void Parse(const std::string& text, const std::string& where) const;
  void Check(const std::string& where) const;

  // Parses TWCORE_<NAME>, if the option is a setting that is still unset.
  void FillFromEnvironment() const;

  std::string Text() const;  // Parse reads it back
  std::string Line() const { return name + " = " + Text() + '\n'; }
};

// The one that a file's key or column stands for, in which letter case does not count and a hyphen
// may be an underscore or a space. Null if there is none.
const Option* FindOption(const std::string& name, const std::vector<Option>& options);

// " (did you mean NAME?)"
std::string SuggestOption(const std::string& wrong, const std::vector<Option>& options);

// Sets `options` from a TOML file of `key = value` lines. A ConfigError names the file and line.
void ReadConfigFile(const std::string& path, const std::vector<Option>& options);

// A file that gives `options` their present values.
std::string WriteConfigFile(const std::vector<Option>& options);

// Has `option` keep its value, a T, through these two calls.
template <class T>
Option BindCalls(auto get, auto set, Option option) {
  option.get = [get] { return OptionValue(get()); };
  option.set = [set](const OptionValue& given) { set(std::get<T>(given)); };
  return option;
}

// The same in a variable.
template <class T>
Option BindOption(T& value, Option option) {
  return BindCalls<T>([&value] { return value; }, [&value](const T& given) { value = given; },
                      std::move(option));
}

}  // namespace twcore
