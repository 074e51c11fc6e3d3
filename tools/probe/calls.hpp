#pragma once

#include <optional>
#include <string>

namespace probe {

// How probed code calls a library function whose writes are known.
struct KnownCall {
  std::string before;  // probes for what it will write
  std::string symbol;  // the function itself, or a wrapper in src/tracking/library_writes.cpp
};

std::optional<KnownCall> FindKnownCall(const std::string& symbol);

}  // namespace probe
