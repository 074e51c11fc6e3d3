#pragma once

#include <functional>
#include <optional>

#include "platform/debug/modules.hpp"

namespace twcore {

struct Symbol {
  std::string Demangled() const;

  std::string name;
  AddressRange range;  // of the calling thread's copy, if it is thread-local
};

// Calls `visit` for each variable and function that the module's file names. A stripped file names
// only those that it exports.
void ForEachSymbol(const Module& module,
                   const std::function<void(std::string_view name, AddressRange range)>& visit);

std::optional<Symbol> SymbolAt(const Module& module, std::uintptr_t address);

}  // namespace twcore
