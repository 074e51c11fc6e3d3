// Reads the scenarios of a study from --scenarios and --sweep.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include <twcore/core/error.hpp>
#include <twcore/table.hpp>

#include "api/program_study.hpp"
#include "settings/spelling.hpp"
#include "settings/value_range.hpp"

namespace twcore {
namespace {

constexpr const char* kLabelColumn = "scenario";

std::string Unpadded(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string::npos) return "";
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

bool TakesNumber(const Option& option) {
  return !option.Holds<std::string>() && !option.Holds<bool>();
}

const Option* FindVaried(const std::string& name, const std::vector<Option>& options) {
  return FindOption(name.starts_with("--") ? name.substr(2) : name, options);
}

const Option& RequireVaried(const std::string& name, const std::vector<Option>& options,
                            const std::string& where) {
  if (const Option* option = FindVaried(name, options)) return *option;
  throw ConfigError(
      fmt::format("{} cannot vary '{}': it takes one of the model's options, or lps, end, ties or "
                  "snapshot-every{}",
                  where, name, SuggestOption(name, options)));
}

OptionValue ValueOf(Option option, const std::string& text, const std::string& where) {
  OptionValue value;
  option.set = [&value](const OptionValue& given) { value = given; };
  option.Parse(text, where);
  return value;
}

// A semicolon may also be part of a value, unless an option's name and a sign follow.
std::vector<std::string> SplitSweeps(std::string text, const std::vector<Option>& options) {
  for (std::size_t at = 0; (at = text.find(';', at)) != std::string::npos; ++at) {
    const std::size_t sign = text.find('=', at);
    if (sign != std::string::npos &&
        FindVaried(Unpadded(text.substr(at + 1, sign - at - 1)), options) != nullptr) {
      text[at] = '\n';
    }
  }
  std::vector<std::string> sweeps = Split(text, '\n');
  std::erase(sweeps, "");
  return sweeps;
}

Factor ParseSweep(const std::string& text, const std::vector<Option>& options) {
  const std::size_t sign = text.find('=');
  if (sign == std::string::npos) {
    throw ConfigError(
        fmt::format("--sweep must be NAME=A,B,C or NAME=FIRST:LAST:STEP, not '{}'", text));
  }
  const Option& option = RequireVaried(Unpadded(text.substr(0, sign)), options, "--sweep");
  const std::string where = "in --sweep, " + option.name;
  Factor factor{{option.name}, {}};
  std::set<OptionValue> seen;
  for (const std::string& padded : Split(text.substr(sign + 1), ',')) {
    const std::string item = Unpadded(padded);
    if (item.empty()) throw ConfigError(fmt::format("--sweep has an empty value in '{}'", text));
    const bool is_range = TakesNumber(option) && item.find(':') != std::string::npos;
    for (const std::string& value :
         is_range ? ValuesInRange(item, "in --sweep") : std::vector{item}) {
      if (!seen.insert(ValueOf(option, value, where)).second) {
        throw ConfigError(fmt::format("--sweep has the value '{}' twice", value));
      }
      factor.levels.push_back({value});
    }
  }
  return factor;
}

// The cells as they were typed, if the option takes them so. Otherwise the table reads them as
// numbers, since it knows about decimal commas, and pandas writes 2.0 for a whole number.
std::vector<std::string> ValuesInColumn(const Table& table, const std::string& column,
                                        const Option& option, const std::string& path) {
  std::vector<std::string> values = table.Texts(column);
  const auto check = [&] {
    for (std::size_t row = 0; row < values.size(); ++row) {
      ValueOf(option, values[row], fmt::format("{}:{}: {}", path, table.LineOf(row), option.name));
    }
  };
  try {
    check();
    return values;
  } catch (const ConfigError&) {
    if (!TakesNumber(option)) throw;
  }
  std::ranges::transform(table.Numbers(column), values.begin(),
                         [](double number) { return fmt::format("{}", number); });
  check();
  return values;
}

Factor ReadScenarios(const std::string& path, const std::vector<Option>& options) {
  const Table table = Table::Read(path);
  Factor factor{{}, std::vector<std::vector<std::string>>(table.RowCount())};
  for (const std::string& column : table.ColumnNames()) {
    if (column.empty()) continue;  // the row names of R, or the index of pandas
    std::vector<std::string> values;
    if (Lowercase(column) == kLabelColumn && FindVaried(column, options) == nullptr) {
      factor.options.emplace_back(kLabelColumn);
      values = table.Texts(column);
    } else {
      const Option& option = RequireVaried(column, options, path);
      factor.options.push_back(option.name);
      values = ValuesInColumn(table, column, option, path);
    }
    for (std::size_t row = 0; row < values.size(); ++row) factor.levels[row].push_back(values[row]);
  }
  if (factor.options.empty()) {
    throw ConfigError(path + " needs a header, with the name of an option over each column");
  }
  if (factor.levels.empty()) throw ConfigError(path + " has a header and no scenarios");
  return factor;
}

}  // namespace

std::vector<Factor> FactorsOf(const Config& config, const std::vector<Option>& options) {
  std::vector<Factor> factors;
  if (!config.scenarios.Get().empty()) factors.push_back(ReadScenarios(config.scenarios, options));
  for (const std::string& sweep : SplitSweeps(config.sweep, options)) {
    factors.push_back(ParseSweep(sweep, options));
  }
  std::set<std::string> varied;
  for (const Factor& factor : factors) {
    for (const std::string& name : factor.options) {
      if (varied.insert(name).second) continue;
      throw ConfigError(fmt::format("{} is varied twice; give all its values in one place", name));
    }
  }
  return factors;
}

}  // namespace twcore
