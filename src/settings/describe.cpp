// The JSON of --describe. docs/settings.md has the format.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "settings/command_line.hpp"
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
  const bool is_word = is_text || option.HoldsWord() || (real != nullptr && !std::isfinite(*real));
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
      JsonText(option.word.text), NameOf(option.unit), varies);
}

}  // namespace

std::string CommandLine::Describe() const {
  const auto list = [](const std::vector<Option>& options, bool all_vary) {
    std::vector<std::string> lines;
    lines.reserve(options.size());
    for (const Option& option : options) {
      lines.push_back(OptionAsJson(option, all_vary || option.may_vary));
    }
    return fmt::format("[\n{}]", fmt::join(lines, ",\n"));
  };
  return fmt::format(
      "{{\"format\": \"twcore-program\", \"version\": {}, \"twcore\": \"{}\", \"name\": {}, "
      "\"description\": {},\n \"options\": {},\n \"settings\": {}}}\n",
      kDescriptionVersion, Version(), JsonText(name), JsonText(description),
      list(model_options, true), list(VisibleSettings(), false));
}

}  // namespace twcore
