#include "platform/memory/mapping_cache.hpp"

#include <gtest/gtest.h>

#include "memory/area_source.hpp"

namespace twcore::test::mapping_cache {
namespace {

TEST(MappingCache, GivesTheSameMemoryAgainAsCleanAsNew) {
  const MappingCache cache;
  std::array<std::byte*, 2> first{};
  for (int run = 0; run < 3; ++run) {
    const Mapping small(3 * kPageBytes);
    AreaSource source;
    source.StartOnReusablePages();
    source.TakePages(kPageBytes, kPageBytes);
    const std::array starts{small.Data(), source.TakePages(3 * kPageBytes, kPageBytes)};
    if (run == 0) first = starts;
    EXPECT_EQ(starts, first);
    for (std::byte* start : starts) {
      EXPECT_EQ(std::exchange(start[3 * kPageBytes - 1], std::byte{1}), std::byte{0});
    }
  }
  EXPECT_NE(MappingCache::Take(MappingCache::kSegment, Segment::kGranule).Data(), nullptr);
}

}  // namespace
}  // namespace twcore::test::mapping_cache
