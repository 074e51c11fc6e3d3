#pragma once

#include <argp.h>

#include <list>
#include <string>
#include <vector>

#include "settings/option.hpp"

namespace twcore {

// A USE model's argp table as twcore's options, so that config files and --help cover it too.
// The values are only collected at first, and the model's parser gets them later.
class ArgpOptions {
 public:
  // Either may be null. The options refer to this object.
  ArgpOptions(const argp_option* table, argp_parser_t parser);
  ArgpOptions(ArgpOptions&&) = delete;

  const std::vector<Option>& Options() const { return options_; }

  // Throws ConfigError if the parser returns an error. argp itself exits if the parser asks it to.
  void Deliver(const std::string& program);

 private:
  Option Describe(const argp_option& row);

  const argp_option* table_;
  argp_parser_t parser_;
  std::vector<Option> options_;
  std::list<OptionValue> values_;
  std::list<std::vector<std::string>> words_;  // for each option; a model may keep pointers to them
};

}  // namespace twcore
