#include "commit/output/csv.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "settings/spelling.hpp"

namespace twcore {
namespace {

constexpr std::string_view kFormulaStarts = "=+-@\t\r";

// Apostrophes before it do not count, so that the one which guards it can be told from them.
bool LeadsToFormula(std::string_view text) {
  const std::size_t first = text.find_first_not_of('\'');
  return first != std::string_view::npos && kFormulaStarts.find(text[first]) != std::string::npos;
}

bool IsPlainText(std::string_view text) {
  const auto is_letter = [](char letter) {
    return (letter | 0x20) >= 'a' && (letter | 0x20) <= 'z';
  };
  const auto needs_quotes = [](char letter) {
    return letter == ',' || letter == '"' || letter == ';' || (letter >= 0 && letter < ' ');
  };
  if (text.empty() || text.back() == ' ' || !(is_letter(text[0]) || (text[0] & 0x80) != 0) ||
      std::ranges::any_of(text, needs_quotes)) {
    return false;
  }
  constexpr std::array<std::string_view, 9> kValues{"true", "false", "nan",  "inf", "infinity",
                                                    "na",   "n/a",   "null", "none"};
  const char first = static_cast<char>(text[0] | 0x20);
  return text.size() > 8 || (first != 't' && first != 'f' && first != 'n' && first != 'i') ||
         std::ranges::count(kValues, Lowercase(text)) == 0;
}

void AppendQuoted(std::string_view text, bool is_guarded, std::string& out) {
  out += is_guarded ? "\"'" : "\"";
  for (const char letter : text) out.append(letter == '"' ? 2 : 1, letter);
  out += '"';
}

}  // namespace

std::string CsvText(const std::string& name) {
  const bool like_formula = name.find_first_of(kFormulaStarts) == 0;
  if (!like_formula && name.find_first_of(",\"\r\n") == std::string::npos) return name;
  std::string quoted;
  AppendQuoted(name, like_formula, quoted);
  return quoted;
}

void AppendCell(std::string_view text, std::string& out) {
  IsPlainText(text) ? static_cast<void>(out += text)
                    : AppendQuoted(text, LeadsToFormula(text), out);
}

std::string TextInCell(std::string_view cell) {
  if (!cell.starts_with('"')) return std::string(cell);
  std::string text;
  for (std::size_t at = 1; at + 1 < cell.size(); at += cell[at] == '"' ? 2 : 1) text += cell[at];
  return text.starts_with('\'') && LeadsToFormula(text) ? text.substr(1) : text;
}

std::string CsvValue(const std::string& value) {
  const std::optional<double> number = ParseNumber<double>(value);
  return number && std::isfinite(*number) ? value : CsvText(value);
}

bool ReadRecord(std::istream& in, std::string& record) {
  if (!std::getline(in, record) || in.eof()) return false;
  bool is_in_quotes = std::ranges::count(record, '"') % 2 != 0;
  for (std::string line; is_in_quotes; is_in_quotes = std::ranges::count(line, '"') % 2 == 0) {
    if (!std::getline(in, line) || in.eof()) return false;
    (record += '\n') += line;
  }
  return true;
}

void SplitRecord(std::string_view record, std::vector<std::string_view>& cells) {
  cells.clear();
  if (record.ends_with('\r')) record.remove_suffix(1);
  bool is_in_quotes = false;
  std::size_t start = 0;
  for (std::size_t at = 0; at < record.size(); ++at) {
    if (record[at] == '"') is_in_quotes = !is_in_quotes;
    if (record[at] != ',' || is_in_quotes) continue;
    cells.push_back(record.substr(start, at - start));
    start = at + 1;
  }
  cells.push_back(record.substr(start));
}

}  // namespace twcore
