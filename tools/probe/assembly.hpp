// Reads the x86-64 assembly, in AT&T syntax, that GCC and Clang write.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace probe {

// Says why a whole file must do without probed copies.
class NotUnderstood : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Section {
  enum Kind {
    kCode,
    kUnwinding,  // exception tables, and call frame information that is written out as data
    kDebug,      // the parts of DWARF that hold addresses of code
    kLines,      // DWARF's line table
    kMetadata,   // what the program never reads to find a place to jump to
    kData,
  };

  std::string directive;  // one that switches to this section
  std::string group;      // its COMDAT group, if any
  Kind kind = kData;
};

struct Statement {
  enum Kind {
    kLabel,
    kDirective,
    kInstruction,
    kSectionChange,
    kInlineAssembly,  // a whole block that the programmer wrote
  };

  Kind kind = kDirective;
  std::string text;  // without comments; an instruction includes its prefixes
  std::string name;  // the label, directive or mnemonic
  std::vector<std::string> operands;
  bool repeated = false;    // has a rep prefix
  std::size_t section = 0;  // in Assembly::sections
};

struct Assembly {
  std::vector<Statement> statements;
  std::vector<Statement> inline_statements;  // what the blocks of inline assembly hold
  std::vector<Section> sections;
  bool has_split_dwarf = false;
  bool has_loc = false;  // the assembler writes the line table, from .loc directives
};

Assembly Parse(std::string_view text);

// The length of the symbol that `text` starts with, which may be in quotes; 0 if there is none.
std::size_t SymbolLength(std::string_view text);

// Returns `text` with each symbol replaced by what `replace` makes of it.
std::string MapSymbols(std::string_view text,
                       const std::function<std::string(const std::string&)>& replace);

// Calls `visit` with each symbol or number in the statement's operands.
void ForEachSymbol(const Statement& statement,
                   const std::function<void(const std::string&)>& visit);

// True if `word` is one of the words in `list`, where "abc*" stands for any that starts with abc.
bool IsAmong(std::string_view word, std::string_view list);

}  // namespace probe
