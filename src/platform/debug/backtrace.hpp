#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace twcore {

// The frames of a CallStack as text, a line for each function. It reads debug information, which
// can take a second, so it is only for a failure that is being reported.
std::string FormatBacktrace(std::span<const std::uintptr_t> frames);

}  // namespace twcore
