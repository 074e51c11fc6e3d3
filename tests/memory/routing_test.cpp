#include "memory/routing.hpp"

#include <cstring>

#include "support/script.hpp"

namespace twcore::test {
namespace {

void InHandler(const std::function<void()>& body) {
  const Script script = HoppingWith(0, 1, [&](Context&) { body(); });
  // The sequential engine would have no arenas under AddressSanitizer.
  Config config = Stressed(Sequential(1), 1);
  config.force_rollbacks = 0;
  ScriptedSimulation(config, script).Run(2);
}

TEST(Routing, EveryAllocatorInAHandlerUsesTheLp) {
  std::array<void*, 9> blocks{};
  InHandler([&] {
    blocks = {std::malloc(1),
              std::calloc(3, 5),
              std::realloc(nullptr, 9),
              strdup("text"),
              std::aligned_alloc(128, 128),
              new (std::nothrow) int[4],
              (new std::string(99, 'x'))->data()};
    EXPECT_EQ(posix_memalign(&blocks[7], 64, 1), 0);
    EXPECT_EQ(asprintf(reinterpret_cast<char**>(&blocks[8]), "%d", 42), 2);
    for (void* block : blocks) EXPECT_TRUE(IsLpBlock(block));
  });
  EXPECT_THAT(blocks, testing::Each(testing::NotNull()));
  EXPECT_FALSE(IsLpBlock(std::make_unique<int>().get()));
}

TEST(Routing, HeapScopesAndLocalStaticsUseTheProcessHeap) {
  std::unique_ptr<int> kept;
  const std::vector<int>* table = nullptr;
  InHandler([&] {
    static const std::vector<int> lazy(100, 7);
    table = &lazy;
    const HeapScope heap;
    kept = std::make_unique<int>(3);
  });
  EXPECT_EQ(*kept, 3);
  EXPECT_EQ(table->back(), 7);
}

TEST(Routing, ReallocKeepsTheContentsAndCallocClearsAReusedChunk) {
  InHandler([] {
    auto* block = static_cast<char*>(RoutedAllocate(10));
    std::memcpy(block, "123456789", 10);
    for (const std::size_t size : {11, 100'000, 10}) {
      block = static_cast<char*>(RoutedReallocate(block, size));
      EXPECT_STREQ(block, "123456789");
    }
    RoutedFree(block);
    EXPECT_EQ(RoutedAllocateZeroed(2, 5), block);
    EXPECT_EQ(std::count(block, block + 10, 0), 10);
    EXPECT_EQ(RoutedAllocateZeroed(std::size_t{1} << 40, std::size_t{1} << 40), nullptr);
  });
}

TEST(Routing, ADoubleFreeIsTheEventsError) {
  const auto free_twice = [] {
    void* block = RoutedAllocate(10);
    RoutedFree(block);
    RoutedFree(block);
  };
  EXPECT_THAT(MessageOf<ModelError>([&] { InHandler(free_twice); }), testing::HasSubstr("twice"));
}

}  // namespace
}  // namespace twcore::test
