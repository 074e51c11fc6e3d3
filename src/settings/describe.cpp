#include "settings/describe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "settings/text_file.hpp"

namespace twcore {
namespace {

constexpr int kDescriptionVersion = 1;

// A text that is not UTF-8 is taken for Latin-1.
std::string JsonText(const std::string& text) {
  const bool is_utf8 = IsUtf8(text);
  std::string quoted = "\"";
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    if (byte < ' ' || letter == '"' || letter == '\\' || (byte > 127 && !is_utf8)) {
      quoted += fmt::format("\\u{:04x}", byte);
    } else {
      quoted += letter;
    }
  }
  return quoted + '"';
}

std::string OptionAsJson(const Option& option, bool varies) {
  const OptionValue value = option.get();
  const auto* real = std::get_if<double>(&value);
  const bool is_text = std::holds_alternative<std::string>(value);
  const bool is_bool = std::holds_alternative<bool>(value);
  const bool is_word =
      is_text || option.Text() == option.auto_word || (real != nullptr && !std::isfinite(*real));
  const auto bound = [&](double number) {
    return is_text || is_bool || std::fabs(number) >= Range{}.most ? "null"
                                                                   : fmt::format("{}", number);
  };
  std::vector<std::string> choices;
  std::ranges::transform(option.choices, std::back_inserter(choices), JsonText);
  return fmt::format(
      R"(  {{"name": {}, "type": "{}", "default": {}, "help": {}, "least": {}, "most": {}, )"
      R"("choices": [{}], "word": {}, "unit": "{}", "varies": {}}})",
      JsonText(option.name),
      is_text           ? "text"
      : is_bool         ? "bool"
      : real != nullptr ? "float"
                        : "int",
      is_word ? JsonText(option.Text()) : option.Text(), JsonText(option.help),
      bound(option.range.least), bound(option.range.most), fmt::join(choices, ", "),
      JsonText(option.auto_word), NameOf(option.unit), varies);
}

}  // namespace

std::string DescribeAsJson(const CommandLine& command_line) {
  const std::vector<Option> variable = command_line.VariableOptions();
  const auto list = [&](const std::vector<Option>& options) {
    std::vector<std::string> lines;
    lines.reserve(options.size());
    for (const Option& option : options) {
      lines.push_back(
          OptionAsJson(option, std::ranges::count(variable, option.name, &Option::name) != 0));
    }
    return fmt::format("[\n{}]", fmt::join(lines, ",\n"));
  };
  return fmt::format(
      "{{\"format\": \"twcore-program\", \"version\": {}, \"twcore\": \"{}\", \"name\": {}, "
      "\"description\": {},\n \"options\": {},\n \"settings\": {}}}\n",
      kDescriptionVersion, Version(), JsonText(command_line.name),
      JsonText(command_line.description), list(command_line.model_options),
      list(command_line.VisibleSettings()));
}

}  // namespace twcore
