#include "memory/segment.hpp"

#include <algorithm>

namespace twcore {

constinit std::atomic<Segment*> Segment::table_[kGranules];  // NOLINT(modernize-avoid-c-arrays)

Segment::Segment(std::size_t bytes, std::size_t alignment)
    : memory_(RoundUp(bytes, kGranule), std::max(alignment, kGranule)),
      tags_(memory_.Size() / kPageBytes * sizeof(std::uint32_t)) {
  Register(this);
}

Segment::~Segment() { Register(nullptr); }

void Segment::Register(Segment* value) {
  for (const std::byte* at = Begin(); at != End(); at += kGranule) {
    table_[AddressOf(at) >> kGranuleBits].store(value, std::memory_order_relaxed);
  }
}

}  // namespace twcore
