#include "compat/use_options.hpp"

#include <system_error>

#include <twcore/core/error.hpp>

namespace twcore {
namespace {

bool IsEnd(const argp_option& row) {
  return row.name == nullptr && row.key == 0 && row.doc == nullptr && row.group == 0;
}

std::string LetterOf(const argp_option& row) {
  const bool is_letter = (row.key >= 'a' && row.key <= 'z') || (row.key >= 'A' && row.key <= 'Z');
  return is_letter ? std::string(1, static_cast<char>(row.key)) : "";
}

// USE keeps -c, -p and -w for itself, and -h asks for help.
void AddLetter(const argp_option& row, Option& option) {
  const std::string letter = LetterOf(row);
  if (letter.find_first_not_of("cpwh") != std::string::npos) option.aliases.push_back("-" + letter);
}

// Appends the option to `words` as argp expects it. False or an empty text removes the option.
void Spell(const argp_option& row, const OptionValue& value, std::vector<std::string>& words) {
  const bool is_long = row.name != nullptr;
  const std::string flag =
      is_long ? std::string("--") + row.name : std::string("-").append(LetterOf(row));
  const auto* text = std::get_if<std::string>(&value);
  if (text == nullptr ? !std::get<bool>(value) : text->empty()) {
    words.clear();
  } else if (text == nullptr || ((row.flags & OPTION_ARG_OPTIONAL) != 0 && *text == "true")) {
    words.push_back(flag);
  } else {
    words.push_back(flag + (is_long ? "=" : "") + *text);
  }
}

}  // namespace

ArgpOptions::ArgpOptions(const argp_option* table, argp_parser_t parser)
    : table_(table), parser_(parser) {
  for (const argp_option* row = table; row != nullptr && !IsEnd(*row); ++row) {
    if ((row->flags & OPTION_DOC) != 0 || (row->name == nullptr && LetterOf(*row).empty())) {
      continue;
    }
    if ((row->flags & OPTION_ALIAS) == 0 || options_.empty()) {
      options_.push_back(Describe(*row));
    } else if (row->name != nullptr) {
      options_.back().aliases.push_back(std::string("--") + row->name);
    }
    AddLetter(*row, options_.back());
  }
}

Option ArgpOptions::Describe(const argp_option& row) {
  OptionValue& value = values_.emplace_back(false);
  if (row.arg != nullptr) value = std::string();
  Option option;
  option.name = row.name != nullptr ? row.name : LetterOf(row);
  option.help = row.doc != nullptr ? row.doc : "";
  option.placeholder = row.arg != nullptr ? row.arg : "";
  option.may_stand_alone = (row.flags & OPTION_ARG_OPTIONAL) != 0;
  option.get = [&value] { return value; };
  option.set = [&row, &value, &words = words_.emplace_back()](const OptionValue& given) {
    value = given;
    Spell(row, value, words);
  };
  return option;
}

void ArgpOptions::Deliver(const std::string& program) {
  if (parser_ == nullptr) return;
  words_.push_front({program});
  std::vector<char*> arguments;
  for (std::vector<std::string>& words : words_) {
    for (std::string& word : words) arguments.push_back(word.data());
  }
  const auto count = static_cast<int>(arguments.size());
  arguments.push_back(nullptr);
  argp definition{};
  definition.options = table_;
  definition.parser = parser_;
  argp_err_exit_status = 2;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no worker has started
  if (const error_t error = argp_parse(&definition, count, arguments.data(), 0, nullptr, nullptr)) {
    throw ConfigError("the model refused its options: " + std::generic_category().message(error));
  }
}

}  // namespace twcore
