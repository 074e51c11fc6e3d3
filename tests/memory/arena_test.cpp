#include "memory/arena.hpp"

#include <cstring>
#include <map>

#include "checkpoint/logs.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

// Allocates and frees at random, and checks every chunk against a plain map.
class Churn {
 public:
  Churn(Arena& arena, AreaSource& source, std::uint64_t seed)
      : arena_(&arena), source_(&source), random_(seed) {}

  std::vector<void*> Steps(int count) {
    std::vector<void*> addresses;
    for (; count > 0; --count) {
      if (!live_.empty() && random_.Bernoulli(0.45)) {
        const auto victim =
            std::next(live_.begin(), static_cast<long>(random_.Below(live_.size())));
        EXPECT_TRUE(arena_->Free(victim->first));
        live_.erase(victim);
      } else {
        addresses.push_back(Allocate());
      }
    }
    return addresses;
  }

  void ExpectContents() const {
    for (const auto& [chunk, block] : live_) {
      ASSERT_EQ(std::count(chunk, chunk + block.size, block.fill), block.size);
    }
  }

 private:
  struct Block {
    std::size_t size;
    char fill;
  };

  void* Allocate() {
    const std::size_t size = random_.Below(std::size_t{1} << random_.Below(18));
    const std::size_t alignment = std::size_t{1}
                                  << (random_.Bernoulli(0.2) ? random_.Below(16) : 0);
    auto* chunk = static_cast<char*>(arena_->Allocate(size, alignment, *source_));
    EXPECT_EQ(AddressOf(chunk) % std::max<std::size_t>(alignment, 16), 0U);
    EXPECT_GE(arena_->SizeOf(chunk), size);
    const Block block{size, static_cast<char>(random_())};
    std::memset(chunk, block.fill, size);
    EXPECT_TRUE(live_.emplace(chunk, block).second);
    return chunk;
  }

  Arena* arena_;
  AreaSource* source_;
  RandomStream random_;
  std::map<char*, Block> live_;
};

TEST(Arena, ARestoredStateHasItsContentsAndReplaysTheSameAddresses) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CentralFreeLists central;
    BlockPool pool(central);
    AreaSource source;
    LpState state;
    Churn churn(state.arena, source, seed);
    churn.Steps(600);
    const Churn saved = churn;
    const std::size_t live_bytes = state.arena.LiveBytes();
    const LogBuffer log = TakeFullLog(state, pool).buffer;
    const std::vector<void*> addresses = churn.Steps(600);
    churn.ExpectContents();

    RestoreLog(log, state);
    Churn(state.arena, source, seed + 100).Steps(600);  // another future, which adds areas
    RestoreLog(log, state);
    churn = saved;
    churn.ExpectContents();
    EXPECT_EQ(state.arena.LiveBytes(), live_bytes);
    EXPECT_EQ(churn.Steps(600), addresses);
  }
}

TEST(Arena, RefusesWhatIsNotOneOfItsLiveChunks) {
  AreaSource source;
  Arena arena;
  Arena other;
  for (const std::size_t size : {32, 8192}) {
    auto* chunk = static_cast<char*>(arena.Allocate(size, 1, source));
    ASSERT_NE(other.Allocate(size, 1, source), nullptr);
    EXPECT_FALSE(other.Free(chunk));
    EXPECT_FALSE(arena.Free(chunk + 16));
    EXPECT_TRUE(arena.Free(chunk));
    EXPECT_FALSE(arena.Free(chunk));
  }
  EXPECT_FALSE(arena.Free(&source));
  EXPECT_EQ(arena.Allocate(~std::size_t{0}, 1, source), nullptr);
}

TEST(Arena, TinyLpsSharePages) {
  AreaSource source;
  std::vector<Arena> arenas(100);
  const void* first = arenas.front().Allocate(24, 1, source);
  const void* last = nullptr;
  for (Arena& arena : arenas) last = arena.Allocate(24, 1, source);
  EXPECT_LT(AddressOf(last) - AddressOf(first), kPageBytes);
}

TEST(Arena, ServesABlockLargerThanASegment) {
  AreaSource source;
  Arena arena;
  constexpr std::size_t kSize = 3 * Segment::kGranule;
  auto* block = static_cast<char*>(arena.Allocate(kSize, 1, source));
  ASSERT_NE(block, nullptr);
  block[kSize - 1] = 1;
  EXPECT_EQ(Segment::Of(block + kSize - 1), Segment::Of(block));
  EXPECT_TRUE(arena.Free(block));
}

}  // namespace
}  // namespace twcore::test
