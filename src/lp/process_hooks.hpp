#pragma once

#include <string_view>

#include <twcore/detail/process_hooks.hpp>

namespace twcore {

// What to call a process whose function the compiler names so.
std::string_view ProcessName(const char* function);

}  // namespace twcore
