#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace twcore {

// A place in the source. What is not known is empty or 0.
struct SourceFrame {
  std::string function;  // may be mangled
  std::string file;
  int line = 0;
};

// For each address of code in this process: its place, then the place of each call that was inlined
// on the way there. Each gets at least one frame, which is empty in a build without libdw.
std::vector<std::vector<SourceFrame>> LookUpSources(std::span<const std::uintptr_t> addresses);

// The frames of a CallStack as text, a line for each function. It reads debug information, which
// can take a second, so it is only for a failure that is being reported.
std::string FormatBacktrace(std::span<const std::uintptr_t> frames);

}  // namespace twcore
