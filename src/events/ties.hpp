// Random ties. A key's `sender` decides among events of one time, depth and priority, so a seeded
// draw takes its place. The true sender moves to the top of `serial`, which keeps ids unique.
#pragma once

#include "events/event.hpp"

namespace twcore {

// The rest of `serial` is the sender's count of sends. It may wrap round: only the events that are
// alive at one moment need different ids, and it orders only those whose draws are equal.
inline constexpr unsigned kSendCountBits = 34;

inline std::uint32_t SenderOf(const EventKey& key, bool has_random_ties) {
  return has_random_ties ? static_cast<std::uint32_t>(key.serial >> kSendCountBits) : key.sender;
}

inline void SetDraw(EventKey& key, std::uint32_t draw) {
  const std::uint64_t count = key.serial % (std::uint64_t{1} << kSendCountBits);
  key.serial = std::uint64_t{key.sender} << kSendCountBits | count;
  key.sender = draw;
}

}  // namespace twcore
