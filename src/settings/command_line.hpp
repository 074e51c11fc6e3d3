#pragma once

#include <string>
#include <vector>

#include "settings/option.hpp"

namespace twcore {

// A program's flags: twcore's settings and the model's own options. An option hides a setting of
// the same name, which may be newer than the model. The setting's environment variable still works.
struct CommandLine {
  std::string name;
  std::string description;
  std::vector<Option> settings;
  std::vector<Option> model_options;
  bool prints_default_lps = true;  // false if the model may fix the count, and refuse the key

  // Sets the options from --config's file, then from the flags. False if --help, --version,
  // --describe or --print-config has been answered instead. Throws ConfigError.
  bool Parse(int argc, const char* const* argv) const;

  std::vector<Option> VisibleSettings() const;

  // What a study may vary: the model's options, and the settings that can change a result.
  std::vector<Option> VariableOptions() const;

  std::string ModelOptionsText() const;  // a `name = value` line for each
  std::string Describe() const;          // all options and settings, as JSON
};

}  // namespace twcore
