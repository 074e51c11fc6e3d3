#pragma once

#include <string>
#include <vector>

namespace twcore {

// The lines of a config file, which is read as ReadTextFile does. Throws ConfigError.
std::vector<std::string> ReadLines(const std::string& path);

bool IsUtf8(const std::string& text);

}  // namespace twcore
