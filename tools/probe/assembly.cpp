#include "assembly.hpp"

#include <algorithm>
#include <cctype>
#include <map>
#include <tuple>
#include <utility>

namespace probe {
namespace {

std::string_view Trim(std::string_view text) {
  const auto first = text.find_first_not_of(" \t\r");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r") - first + 1);
}

// Takes `length` characters off `text`, and the blanks after them.
std::string Take(std::string_view& text, std::size_t length) {
  std::string taken(text.substr(0, length));
  text = Trim(text.substr(taken.size()));
  return taken;
}

std::string TakeWord(std::string_view& text) { return Take(text, text.find_first_of(" \t")); }

std::string_view TakeLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

// `text` starts with a quotation mark.
std::size_t QuotedLength(std::string_view text) {
  std::size_t at = 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
  return std::min(at + 1, text.size());
}

// The first of `marks` that is not in quotes, or the end of `text`.
std::size_t FindUnquoted(std::string_view text, std::string_view marks, std::size_t at = 0) {
  while (at < text.size() && marks.find(text[at]) == std::string_view::npos) {
    at += text[at] == '"' ? QuotedLength(text.substr(at)) : 1;
  }
  return std::min(at, text.size());
}

std::vector<std::string> SplitOperands(std::string_view text) {
  std::vector<std::string> operands;
  while (!text.empty()) {
    std::size_t end = FindUnquoted(text, ",(");
    while (end < text.size() && text[end] == '(') {
      end = FindUnquoted(text, ",(", FindUnquoted(text, ")", end));
    }
    operands.emplace_back(Trim(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return operands;
}

// Takes one statement off the front of a line that has no comment. An instruction with no name is
// a prefix on its own.
Statement TakeStatement(std::string_view& line) {
  Statement statement;
  const std::size_t symbol = SymbolLength(line);
  if (symbol != 0 && line.substr(symbol).starts_with(':')) {
    statement.kind = Statement::kLabel;
    statement.name = line.substr(0, symbol);
    statement.text = Take(line, symbol + 1);
    return statement;
  }
  std::string_view rest = Trim(line.substr(0, FindUnquoted(line, ";")));
  statement.text = '\t' + Take(line, FindUnquoted(line, ";"));
  if (symbol != 0 && Trim(rest.substr(symbol)).starts_with('=')) {
    statement.name = ".set";
    statement.operands = {Take(rest, symbol), std::string(rest.substr(1))};
    return statement;
  }
  statement.name = TakeWord(rest);
  if (!statement.name.starts_with('.')) {
    statement.kind = Statement::kInstruction;
    while (IsAmong(statement.name,
                   "lock rep repe repz repne repnz notrack bnd data16 rex64 cs ds xacquire "
                   "xrelease {*")) {
      statement.repeated |= statement.name.starts_with("rep");
      statement.name = TakeWord(rest);
    }
  } else if (IsAmong(statement.name,
                     ".text .data .bss .section .subsection .pushsection .popsection .previous")) {
    statement.kind = Statement::kSectionChange;
  }
  if (!IsAmong(statement.name, ".string .ascii .asciz")) statement.operands = SplitOperands(rest);
  return statement;
}

Section::Kind KindOfSection(const std::string& name, const std::string& flags, bool grouped) {
  if (IsAmong(name, ".init .fini")) return Section::kData;  // code that is added there would run
  if (IsAmong(name, ".text .text.*") || flags.find('x') != std::string::npos) return Section::kCode;
  if (IsAmong(name, ".gcc_except_table* .eh_frame .debug_frame")) return Section::kUnwinding;
  if (name == ".debug_line") return Section::kLines;
  if (!grouped && IsAmong(name,
                          ".debug_info .debug_addr .debug_aranges .debug_loc .debug_loclists "
                          ".debug_ranges .debug_rnglists")) {
    return Section::kDebug;
  }
  const bool is_metadata =
      IsAmong(name,
              ".debug* .note* .stack_sizes .llvm* __patchable_function_entries "
              "__mcount_loc __sancov_* xray_*");
  return is_metadata ? Section::kMetadata : Section::kData;
}

// GCC puts `# LINE "FILE" 1` before the text of an asm statement.
bool IsAsmLocation(std::string_view line) {
  return line.starts_with("# ") && line.ends_with("\" 1");
}

// Clang gives some source files no checksum. Its assembler then uses none, and warns of it.
void DropChecksumsUnlessComplete(std::vector<Statement>& statements) {
  std::vector<std::string*> files;
  for (Statement& statement : statements) {
    if (statement.name != ".file" || statement.operands.empty()) continue;
    if (!statement.operands[0].starts_with('"')) files.push_back(&statement.text);
  }
  const auto checksum_in = [](const std::string* file) { return file->rfind("\" md5 0x"); };
  if (std::ranges::count(files, std::string::npos, checksum_in) == 0) return;
  for (std::string* file : files) {
    const std::size_t at = checksum_in(file);
    if (at != std::string::npos) file->erase(at + 1, file->find(' ', at + 6) - at - 1);
  }
}

class Parser {
 public:
  explicit Parser(std::string_view text) : rest_(text) {
    assembly_.sections.push_back({"\t.text", "", Section::kCode});
  }

  Assembly Read() {
    // GCC is late to write #NO_APP, so labels and directives of its own may come before that.
    bool before_no_app = false;
    while (!rest_.empty()) {
      const std::string_view line = Trim(TakeLine(rest_));
      if (line == "#APP") {
        before_no_app = IsAsmLocation(rest_.substr(0, rest_.find('\n')));
        if (!before_no_app) ReadInlineAssembly(line, "#NO_APP");
      } else if (line == "#NO_APP") {
        before_no_app = false;
      } else if (before_no_app && IsAsmLocation(line)) {
        ReadInlineAssembly(line, "# 0 \"\" 2");
      } else if (line == "# Start of file scope inline assembly") {
        ReadInlineAssembly(line, "# End of file scope inline assembly");
      } else {
        ReadLine(line, assembly_.statements);
      }
    }
    DropChecksumsUnlessComplete(assembly_.statements);
    return std::move(assembly_);
  }

 private:
  void ReadInlineAssembly(std::string_view first, std::string_view last) {
    Statement block;
    block.kind = Statement::kInlineAssembly;
    block.section = current_;
    block.text = first;
    bool is_empty = true;  // as a compiler barrier is
    while (!rest_.empty()) {
      const std::string_view line = TakeLine(rest_);
      (block.text += '\n') += line;
      if (Trim(line) == last) break;
      is_empty &= Trim(line).empty() || Trim(line).starts_with('#');
      ReadLine(line, assembly_.inline_statements);
    }
    if (!is_empty) assembly_.statements.push_back(std::move(block));
  }

  void ReadLine(std::string_view line, std::vector<Statement>& statements) {
    line = Trim(line.substr(0, FindUnquoted(line, "#")));
    while (!line.empty()) {
      if (line.starts_with(';')) {
        Take(line, 1);
        continue;
      }
      Statement statement = TakeStatement(line);
      if (statement.kind == Statement::kSectionChange) ChangeSection(statement);
      statement.section = current_;
      assembly_.has_loc |= statement.name == ".loc";
      // A prefix must stay right in front of its instruction.
      if (statement.kind == Statement::kInstruction && !statements.empty() &&
          statements.back().kind == Statement::kInstruction && statements.back().name.empty()) {
        statement.text.insert(0, statements.back().text + '\n');
        statement.repeated |= statements.back().repeated;
        statements.pop_back();
      }
      statements.push_back(std::move(statement));
    }
  }

  void ChangeSection(const Statement& change) {
    if (change.name == ".previous") return std::swap(current_, previous_);
    if (change.name == ".popsection") {
      if (pushed_.empty()) throw NotUnderstood("a .popsection has no .pushsection");
      std::tie(current_, previous_) = pushed_.back();
      return pushed_.pop_back();
    }
    if (change.name == ".pushsection") pushed_.emplace_back(current_, previous_);
    previous_ = current_;
    if (change.name == ".subsection") return;
    current_ = assembly_.sections.size();
    assembly_.sections.push_back(SectionNamedBy(change));
  }

  Section SectionNamedBy(const Statement& change) {
    const std::vector<std::string>& operands = change.operands;
    const bool is_named = change.name.ends_with("section") && !operands.empty();
    std::string name = is_named ? operands[0] : change.name;
    std::erase(name, '"');
    assembly_.has_split_dwarf |= name.ends_with(".dwo");

    Section section;
    section.directive = change.text;
    if (is_named) section.directive.replace(1, change.name.size(), ".section");
    for (std::size_t at = 3; at + 1 < operands.size(); ++at) {
      if (operands[at + 1] == "comdat") section.group = operands[at];
    }
    // Flags are given only the first time.
    const Section::Kind kind =
        KindOfSection(name, operands.size() > 1 ? operands[1] : "", !section.group.empty());
    section.kind = kinds_.emplace(name + ' ' + section.group, kind).first->second;
    return section;
  }

  std::string_view rest_;
  Assembly assembly_;
  std::size_t current_ = 0;
  std::size_t previous_ = 0;
  std::vector<std::pair<std::size_t, std::size_t>> pushed_;
  std::map<std::string, Section::Kind> kinds_;
};

bool IsSymbolPart(char letter) {
  const auto code = static_cast<unsigned char>(letter);
  return std::isalnum(code) != 0 || code > 127 || letter == '_' || letter == '.' || letter == '$';
}

}  // namespace

Assembly Parse(std::string_view text) { return Parser(text).Read(); }

std::size_t SymbolLength(std::string_view text) {
  if (text.starts_with('"')) return QuotedLength(text);
  return static_cast<std::size_t>(std::ranges::find_if_not(text, IsSymbolPart) - text.begin());
}

std::string MapSymbols(std::string_view text,
                       const std::function<std::string(const std::string&)>& replace) {
  std::string mapped;
  while (!text.empty()) {
    const std::size_t length = text.starts_with('$') ? 0 : SymbolLength(text);
    if (length == 0) {
      mapped += text.front();
    } else {
      mapped += replace(std::string(text.substr(0, length)));
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return mapped;
}

void ForEachSymbol(const Statement& statement,
                   const std::function<void(const std::string&)>& visit) {
  for (const std::string& operand : statement.operands) {
    MapSymbols(operand, [&](const std::string& symbol) {
      visit(symbol);
      return std::string();
    });
  }
}

bool IsAmong(std::string_view word, std::string_view list) {
  while (!list.empty()) {
    const auto end = std::min(list.find(' '), list.size());
    const std::string_view entry = list.substr(0, end);
    if (entry.ends_with('*') ? word.starts_with(entry.substr(0, end - 1)) : word == entry) {
      return true;
    }
    list.remove_prefix(std::min(end + 1, list.size()));
  }
  return false;
}

}  // namespace probe
