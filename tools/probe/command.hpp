// Takes a command of GCC or Clang apart.
#pragma once

#include <string>
#include <vector>

namespace probe {

using Command = std::vector<std::string>;

// The two steps that take the place of compiling one source.
struct Compilation {
  std::string source;
  std::string object;

  // Leaves assembly under the object's name. Dependency files, coverage notes and the like then
  // get the names and contents that they would have had.
  Command compile;

  // Lacks only the name of the file to assemble.
  Command assemble;

  // The options that choose DWARF's format. Given assembly with no debug information, they would
  // make the assembler write some of its own.
  Command dwarf_options;

  bool keeps_assembly = false;
};

// Empty if the command does not compile C or C++ to x86-64 objects in AT&T syntax.
std::vector<Compilation> SplitCommand(const Command& command);

}  // namespace probe
