#pragma once

#include <cstdint>
#include <string_view>

namespace twcore {

// Castagnoli's CRC, as iSCSI and ext4 use it. `before` is that of the bytes before these.
std::uint32_t Crc32c(std::string_view bytes, std::uint32_t before = 0);

}  // namespace twcore
