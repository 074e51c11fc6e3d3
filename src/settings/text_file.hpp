#pragma once

#include <optional>
#include <string>
#include <vector>

namespace twcore {

// The lines of a config file, which is read as ReadTextFile does. Throws ConfigError.
std::vector<std::string> ReadLines(const std::string& path);

bool IsUtf8(const std::string& text);

// Nothing if the bytes are not in that encoding, or the system lacks it.
std::optional<std::string> ToUtf8(std::string bytes, const std::string& encoding);

}  // namespace twcore
