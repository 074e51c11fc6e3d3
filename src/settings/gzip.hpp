#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace twcore {

inline bool IsGzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

// What the gzip file at `path` holds, or nothing if that is over `most_bytes`. Throws ConfigError.
std::optional<std::string> Gunzip(std::string_view packed, const std::string& path,
                                  std::uint64_t most_bytes);

}  // namespace twcore
