#pragma once

#include <string>
#include <vector>

namespace twcore {

// The values of "first:last" or "first:last:step", as a person would type them. The arithmetic is
// decimal, so steps of 0.1 reach 0.7 exactly. Throws a ConfigError that starts with `where`.
std::vector<std::string> ValuesInRange(const std::string& range, const std::string& where);

}  // namespace twcore
