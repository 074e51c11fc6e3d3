#pragma once

#include <string>
#include <unordered_map>
#include <unordered_set>

#include "assembly.hpp"

namespace probe {

// What one file of assembly says about its symbols.
class Symbols {
 public:
  // `assembly` must outlive this. Throws NotUnderstood.
  explicit Symbols(const Assembly& assembly);

  // Whether the probed copy repeats what the section holds.
  bool IsCopied(const Section& section) const;

  // The symbol's name in the probed copy, which is the same name if it is not copied.
  std::string InCopy(const std::string& symbol) const;

  bool IsCopied(const std::string& symbol) const { return copied_.contains(symbol); }
  bool IsDefined(const std::string& symbol) const { return defined_.contains(symbol); }
  bool IsFunction(const std::string& symbol) const { return functions_.contains(symbol); }

  // True for a label in a jump table, for instance.
  bool IsAddressTaken(const std::string& label) const {
    return in_data_.contains(label) || IsAddressComputed(label);
  }

  // True if an instruction takes its address.
  bool IsAddressComputed(const std::string& label) const { return in_code_.contains(label); }

  // False if the linker may give the name another meaning than the label in this file.
  bool IsSurelyOurs(const std::string& symbol, const Statement& user) const;

 private:
  void NoteDefinition(const Statement& statement);
  void NoteInlineAssembly(const Statement& statement);
  void NoteUses(const Statement& statement);

  const Assembly& assembly_;
  std::unordered_map<std::string, std::size_t> copied_;  // labels, with the section of each
  std::unordered_set<std::string> defined_;
  std::unordered_set<std::string> functions_;
  std::unordered_set<std::string> replaceable_;
  std::unordered_set<std::string> inline_labels_;
  std::unordered_set<std::string> macros_;
  std::unordered_set<std::string> in_data_;
  std::unordered_set<std::string> in_code_;
};

}  // namespace probe
