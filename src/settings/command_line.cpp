#include "settings/command_line.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <iostream>

#include <twcore/core/error.hpp>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

std::string Placeholder(const Option& option) {
  if (!option.placeholder.empty()) return option.placeholder;
  if (!option.choices.empty()) return fmt::format("{}", fmt::join(option.choices, "|"));
  if (option.unit != Unit::kNone) return option.unit == Unit::kSeconds ? "TIME" : "SIZE";
  if (option.Holds<std::string>()) return "FILE";
  return option.Holds<double>() ? "X" : "N";
}

void AddFlag(CLI::App& app, const Option& option, const char* group) {
  CLI::Option* flag = nullptr;
  std::string names = "--" + option.name;
  for (const std::string& alias : option.aliases) names += ',' + alias;
  if (option.Holds<bool>() || option.may_stand_alone) {
    flag = app.add_flag(names)->description(option.help);
  } else {
    const std::string text = option.Text();
    flag = app.add_option(names, CLI::callback_t{},
                          text.empty() ? option.help : fmt::format("{} [{}]", option.help, text));
    flag->type_name(Placeholder(option));
  }
  flag->group(group)->multi_option_policy(option.may_repeat ? CLI::MultiOptionPolicy::TakeAll
                                                            : CLI::MultiOptionPolicy::TakeLast);
}

[[noreturn]] void RefuseExtra(const std::string& argument, const std::vector<Option>& options) {
  if (!argument.starts_with('-')) {
    throw ConfigError(fmt::format("unexpected argument '{}'", argument));
  }
  std::vector<std::string> names{"--config", "--print-config", "--describe", "--help", "--version"};
  for (const Option& option : options) names.push_back("--" + option.name);
  const std::string flag = argument.substr(0, argument.find('='));
  throw ConfigError(fmt::format("unknown flag {}{}", flag, Suggest(flag, names)));
}

}  // namespace

bool CommandLine::Parse(int argc, const char* const* argv) const {
  CLI::App app(description, name);
  app.allow_extras();
  app.set_version_flag("--version", fmt::format("{} (twcore {})", name, Version()));
  std::string config_file;
  const CLI::Option* config =
      app.add_option("--config", config_file, "Read these options from a TOML file")
          ->type_name("FILE");
  const CLI::Option* print_config =
      app.add_flag("--print-config")
          ->description("Print a file for --config that repeats this run, and exit");
  // A model may have had an option of that name first.
  const bool hides_describe = std::ranges::count(model_options, "describe", &Option::name) != 0;
  const CLI::Option* describe = app.add_flag(hides_describe ? "--twcore-describe" : "--describe")
                                    ->description("Print these options as JSON, and exit");
  for (const Option& option : model_options) AddFlag(app, option, "Model");
  std::vector<Option> options = VisibleSettings();
  for (const Option& option : options) AddFlag(app, option, "Run");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return false;
  } catch (const CLI::ParseError& error) {
    throw ConfigError(error.what());
  }

  options.insert(options.end(), model_options.begin(), model_options.end());
  if (!app.remaining().empty()) RefuseExtra(app.remaining().front(), options);
  if (config->count() != 0) ReadConfigFile(config_file, options);
  for (const Option& option : options) {
    const std::string flag = "--" + option.name;
    std::vector<std::string> texts = app[flag]->results();
    if (option.may_repeat && !texts.empty()) texts = {fmt::format("{}", fmt::join(texts, "\n"))};
    for (const std::string& text : texts) option.Parse(text, flag);
  }
  if (describe->count() != 0) {
    std::cout << Describe();
    return false;
  }
  if (print_config->count() == 0) return true;

  std::erase_if(options, [this](const Option& option) {
    return !prints_default_lps && option.name == "lps" && option.is_set && !option.is_set();
  });
  for (const Option& setting : settings) setting.FillFromEnvironment();
  std::cout << fmt::format("# {} (twcore {})\n", name, Version()) << WriteConfigFile(options);
  return false;
}

std::vector<Option> CommandLine::VisibleSettings() const {
  std::vector<Option> visible = settings;
  std::erase_if(visible, [this](const Option& setting) {
    return std::ranges::count(model_options, setting.name, &Option::name) != 0;
  });
  return visible;
}

std::vector<Option> CommandLine::VariableOptions() const {
  std::vector<Option> options = model_options;
  std::ranges::copy_if(VisibleSettings(), std::back_inserter(options), &Option::may_vary);
  return options;
}

std::string CommandLine::ModelOptionsText() const {
  std::string text;
  for (const Option& option : model_options) text += option.Line();
  return text;
}

}  // namespace twcore
