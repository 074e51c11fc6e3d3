#include "symbols.hpp"

#include <algorithm>
#include <cctype>

#include "branches.hpp"

namespace probe {
namespace {

bool IsAssignment(const Statement& statement) {
  return IsAmong(statement.name, ".set .equ .equiv .eqv .weakref") && !statement.operands.empty();
}

}  // namespace

Symbols::Symbols(const Assembly& assembly) : assembly_(assembly) {
  for (const Statement& statement : assembly.statements) NoteDefinition(statement);
  for (const Statement& statement : assembly.inline_statements) NoteInlineAssembly(statement);
  for (const Statement& statement : assembly.statements) NoteUses(statement);
}

bool Symbols::IsCopied(const Section& section) const {
  // With the rest of DWARF copied, the probed code is a compilation unit of its own. A .dwo file
  // has room for only one, so there a FunctionList has to do.
  if (section.kind == Section::kDebug) return !assembly_.has_split_dwarf;
  if (section.kind == Section::kLines) return !assembly_.has_split_dwarf && !assembly_.has_loc;
  return section.kind == Section::kCode || section.kind == Section::kUnwinding;
}

std::string Symbols::InCopy(const std::string& symbol) const {
  if (!IsCopied(symbol)) return symbol;
  return std::string(symbol).insert(symbol.size() - (symbol.ends_with('"') ? 1 : 0), ".probed");
}

bool Symbols::IsSurelyOurs(const std::string& symbol, const Statement& user) const {
  const auto label = copied_.find(symbol);
  if (label == copied_.end()) return false;
  if (symbol.starts_with(".L")) return true;
  const std::string& group = assembly_.sections[label->second].group;
  if (group.empty()) return !replaceable_.contains(symbol);
  return group == assembly_.sections[user.section].group;
}

void Symbols::NoteDefinition(const Statement& statement) {
  const std::string& name = statement.name;
  const std::vector<std::string>& operands = statement.operands;
  if (statement.kind == Statement::kLabel) {
    defined_.insert(name);
    if (!IsCopied(assembly_.sections[statement.section])) return;
    if (name.starts_with('$')) throw NotUnderstood("the name " + name + " starts with $");
    // A numbered label, as in `1: call mcount`, may be defined many times.
    if (std::isdigit(static_cast<unsigned char>(name[0])) != 0) return;
    copied_[name] = statement.section;
    if (name.ends_with("$local")) functions_.insert(name);  // Clang's alias for direct calls
  } else if (statement.kind == Statement::kDirective && !operands.empty()) {
    if (IsAssignment(statement)) defined_.insert(operands[0]);
    if (name == ".weak") replaceable_.insert(operands.begin(), operands.end());
    if (name == ".type") {
      (operands.back() == "@function" ? functions_ : replaceable_).insert(operands[0]);
    }
  }
}

void Symbols::NoteInlineAssembly(const Statement& statement) {
  if (statement.name == ".include") throw NotUnderstood("inline assembly includes another file");
  if (statement.name == ".macro" && !statement.operands.empty()) {
    std::string name = statement.operands[0].substr(0, SymbolLength(statement.operands[0]));
    for (char& letter : name) letter = static_cast<char>(std::tolower(letter));
    if (IsAmong(name, "call jmp leaq pushq popq notrack")) {
      throw NotUnderstood("a macro replaces the instruction " + name);
    }
    macros_.insert(name);
  }
  if (statement.kind == Statement::kLabel) {
    defined_.insert(statement.name);
    if (statement.name.starts_with(".L")) inline_labels_.insert(statement.name);
  }
  if (IsAssignment(statement)) defined_.insert(statement.operands[0]);
  // It may make any symbol that it names weak or an ifunc, or put it in a jump table.
  ForEachSymbol(statement, [&](const std::string& symbol) {
    replaceable_.insert(symbol);
    in_data_.insert(symbol);
  });
}

void Symbols::NoteUses(const Statement& statement) {
  const Section& section = assembly_.sections[statement.section];
  if (statement.kind == Statement::kInstruction) {
    if (macros_.contains(statement.name)) {
      throw NotUnderstood("a macro replaces the instruction " + statement.name);
    }
    ForEachSymbol(statement, [&](const std::string& symbol) {
      // It calls the code after its return address, and the linker edits the callers.
      if (symbol.starts_with("__morestack")) throw NotUnderstood("it uses split stacks");
      if (IsCopied(symbol) && !IsBranch(statement)) in_code_.insert(symbol);
    });
  } else if (statement.kind == Statement::kDirective) {
    if (statement.name == ".intel_syntax") throw NotUnderstood("it is in Intel syntax");
    const bool holds_data = section.kind == Section::kData || section.kind == Section::kCode;
    if (IsAssignment(statement) || (holds_data && !IsAmong(statement.name, ".size .loc .cfi_*"))) {
      ForEachSymbol(statement, [&](const std::string& symbol) {
        if (IsCopied(symbol)) in_data_.insert(symbol);
      });
    } else if (!inline_labels_.empty() && IsCopied(section)) {
      ForEachSymbol(statement, [&](const std::string& symbol) {
        if (!inline_labels_.contains(symbol)) return;
        throw NotUnderstood("the compiler's label " + symbol + " lies in inline assembly");
      });
    }
  }
}

}  // namespace probe
