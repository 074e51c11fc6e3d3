#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace twcore {

// As ReadTextFile, with the lower limit of a config file.
std::string ReadConfigText(const std::string& path);

bool IsUtf8(const std::string& text);

// Nothing if the bytes are not in that encoding, or the system lacks it.
std::optional<std::string> ToUtf8(std::string bytes, const std::string& encoding);

// What the gzip file at `path` holds, or nothing if that is over `most_bytes`. Throws ConfigError.
std::optional<std::string> Gunzip(std::string_view packed, const std::string& path,
                                  std::uint64_t most_bytes);

}  // namespace twcore
