#include "platform/memory/virtual_memory.hpp"

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>

namespace twcore {
namespace {

TEST(VirtualMemory, ThePageSizeIsTheSystems) {
  const char* emulated = std::getenv("QEMU_PAGESIZE");  // NOLINT(concurrency-mt-unsafe)
  EXPECT_EQ(SystemPageBytes(), emulated != nullptr ? std::stol(emulated) : sysconf(_SC_PAGESIZE));
}

TEST(VirtualMemory, ARangeHoldsOnlyItsWholeSystemPages) {
  const std::size_t page = SystemPageBytes();
  const Mapping memory(4 * page, 1);
  ASSERT_EQ(AddressOf(memory.Data()) % page, 0U);
  using Offsets = std::pair<std::size_t, std::size_t>;
  const auto whole = [&](std::size_t start, std::size_t end) {
    const std::span pages = SystemPagesIn({memory.Data() + start, memory.Data() + end});
    const std::size_t first = AddressOf(pages.data()) - AddressOf(memory.Data());
    return Offsets(first, first + pages.size());
  };
  EXPECT_EQ(whole(0, 4 * page), Offsets(0, 4 * page));
  EXPECT_EQ(whole(1, 4 * page - 1), Offsets(page, 3 * page));
  EXPECT_EQ(whole(1, 2 * page), Offsets(page, 2 * page));
  EXPECT_EQ(whole(1, 2 * page - 1), Offsets(2 * page - 1, 2 * page - 1));
  EXPECT_EQ(whole(1, 2), Offsets(2, 2));
}

}  // namespace
}  // namespace twcore
