#pragma once

#include <functional>
#include <string>

#include "platform/debug/modules.hpp"

namespace twcore {

// A symbol as the source spells it, without its version.
std::string Demangled(std::string_view symbol);

// Calls `visit` for each variable and function that the module's file names. A stripped file names
// only those that it exports. The range of a thread-local variable is the calling thread's copy.
void ForEachSymbol(const Module& module,
                   const std::function<void(std::string_view name, AddressRange range)>& visit);

// Empty if the file names nothing there.
std::string SymbolAt(const Module& module, std::uintptr_t address);

}  // namespace twcore
