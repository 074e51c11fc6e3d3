/// @file
/// Reading a text file that a person or a spreadsheet has written.
#pragma once

#include <cstdint>
#include <string>

namespace twcore {

/// The most bytes that ReadTextFile() and Graph::Read() take, after unpacking.
inline constexpr std::uint64_t kMaxTextFileBytes = std::uint64_t{4} << 30;

/// A file in UTF-8, UTF-16 or UTF-32, as UTF-8 with no byte-order mark, and `\n` for any line
/// ending. Bytes of another 8-bit encoding pass through. The file may be gzipped.
///
/// A Program notes the contents of each file that its Program::OnSetup() step reads with this,
/// Graph::Read() or Table::Read(), and warns if they have changed when the run is resumed.
/// @throws ConfigError with the file's name if it cannot be read, is empty or too large, or is not
/// text.
std::string ReadTextFile(const std::string& path);

}  // namespace twcore
