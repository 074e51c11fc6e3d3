// Runs probed code directly, undoes it, and compares the LP's memory byte for byte.
#include <immintrin.h>

#include <atomic>
#include <cstring>
#include <deque>
#include <list>
#include <map>
#include <thread>
#include <unordered_map>

#include "checkpoint/undo_recorder.hpp"
#include "checkpoint_modes/undo_block.hpp"
#include "support/oracle.hpp"

namespace twcore::test {
namespace {

template <class State>
class Audit {
 public:
  using Step = void (*)(State&, RandomStream&);

  Audit() {
    code_blocks_.holds_code = true;
    InLp([this] { state_ = new State(); });
  }

  // Runs `step` probed, checks that its undo block puts everything back, then runs it for good.
  Probes::Totals Check(Step step) {
    const std::vector<std::byte> before = Contents();
    undo_.Start(lp_);
    probes_.Begin(lp_.arena, undo_, nullptr);
    const Step probed = ProbedCopyOf(step);
    InLp([&] { probed(*state_, lp_.registers.random); });
    const auto few = probes_.EndIfFewWords(UndoRecorder::kLeastWordsByChunk);
    const Probes::Totals totals = few ? Probes::Totals{few->size(), false} : probes_.End();
    const std::vector<std::byte> after = Contents();

    const bool as_code = ++steps_ % 2 == 0;
    BlockPool& pool = as_code ? code_pool_ : pool_;
    const auto write = [&](const auto& writes) {
      return (as_code ? WriteUndoCode(writes, pool) : WriteUndoData(writes, pool)).buffer;
    };
    const LogBuffer block =
        few ? write(last_few_ = undo_.FinishFew(*few)) : write(last_ = undo_.Finish());
    UndoRunner(lp_.arena).Run(block);
    block.Discard(pool);
    EXPECT_TRUE(Contents() == before) << "step " << steps_;

    // Once more, undone straight from the list.
    if (steps_ % 3 == 0) {
      UndoRecorder again;
      again.Start(lp_);
      probes_.Begin(lp_.arena, again, nullptr);
      InLp([&] { probed(*state_, lp_.registers.random); });
      probes_.End();
      again.Finish().Run(lp_.arena);
      EXPECT_TRUE(Contents() == before) << "step " << steps_;
    }

    InLp([&] { step(*state_, lp_.registers.random); });
    EXPECT_EQ(Contents().size(), after.size());
    return totals;
  }

  // How many of `count` steps were unseen.
  int CheckMany(int count, Step step) {
    int unseen = 0;
    while (count-- > 0 && !testing::Test::HasFailure()) unseen += Check(step).unseen ? 1 : 0;
    return unseen;
  }

  const UndoList& Last() const { return last_; }
  std::span<const WordWrite> LastFew() const { return last_few_; }

 private:
  template <class Body>
  void InLp(Body body) {
    heap_route.arena = &lp_.arena;
    heap_route.source = &source_;
    body();
    heap_route.arena = nullptr;
  }

  std::vector<std::byte> Contents() const {
    const auto registers = std::as_bytes(std::span(&lp_.registers, 1));
    std::vector<std::byte> all(registers.begin(), registers.end());
    lp_.arena.ForEachMarkedRange(lp_.arena.Bitmap(),
                                 [&](const std::byte* start, std::size_t bytes) {
                                   all.insert(all.end(), start, start + bytes);
                                 });
    return all;
  }

  AreaSource source_;
  CentralFreeLists central_;
  CentralFreeLists code_blocks_;
  BlockPool pool_{central_};
  BlockPool code_pool_{code_blocks_};
  LpState lp_;
  State* state_ = nullptr;
  Probes probes_;
  UndoRecorder undo_;
  UndoList last_;
  std::span<const WordWrite> last_few_;
  int steps_ = 0;
};

struct Containers {
  std::map<std::uint64_t, std::uint64_t> tree;
  std::list<std::uint64_t> list;
  std::deque<std::uint64_t> deque;
  std::unordered_map<std::uint64_t, std::uint64_t> hash;
  std::vector<std::uint16_t> vector;
};

TEST(Undo, SeesEveryWriteOfTreeRebalancing) {
  const int unseen =
      Audit<Containers>().CheckMany(30'000, [](Containers& state, RandomStream& random) {
        const std::uint64_t key = random.Below(400);
        if (state.tree.erase(key) == 0) state.tree[key] = random();
      });
  EXPECT_EQ(unseen, 0);
}

TEST(Undo, SeesEveryWriteOfTheOtherContainers) {
  const int unseen =
      Audit<Containers>().CheckMany(1500, [](Containers& state, RandomStream& random) {
        state.list.push_back(random());
        state.list.splice(state.list.begin(), state.list, std::prev(state.list.end()));
        if (state.list.size() > 20) state.list.pop_back();
        state.deque.push_front(random.Poisson(3));
        if (state.deque.size() > 100) state.deque.pop_back();
        if (state.hash.erase(random.Below(200)) == 0) state.hash[random.Below(200)] += 1;
        state.vector.resize(random.Below(5000), 7);
        if (!state.vector.empty()) state.vector.erase(state.vector.begin());
      });
  EXPECT_EQ(unseen, 0);
}

struct Raw {
  alignas(16) std::array<char, 9000> bytes;
  long double extended;
  std::atomic<std::uint32_t> counter;
  std::array<std::uint64_t, 64> block;
  void* (*copy)(void*, const void*, std::size_t) = std::memcpy;
};

TEST(Undo, SeesOddStoresAndSwitches) {
  const int unseen = Audit<Raw>().CheckMany(600, [](Raw& state, RandomStream& random) {
    char* at = &state.bytes[random.Below(4000)];
    switch (random.Below(7)) {
      case 0:
        return _mm_storeu_si128(reinterpret_cast<__m128i*>(at),
                                _mm_set1_epi64x(static_cast<long>(random())));
      case 1:
        return _mm_stream_si128(reinterpret_cast<__m128i*>(state.bytes.data()),
                                _mm_set1_epi8(static_cast<char>(random())));
      case 2:
        state.extended += random.Uniform();
        break;
      case 3:
        std::memset(at, static_cast<char>(random()), random.Below(5000));
        break;
      case 4:
        state.block = {};
        break;
      case 5:
        state.block[random.Below(64)] = random();
        break;
      default:
        *at = static_cast<char>(random());
    }
  });
  EXPECT_EQ(unseen, 0);
}

TEST(Undo, WhatItCannotSeeMakesItSaveEverything) {
  Audit<Raw> audit;
  EXPECT_TRUE(audit
                  .Check([](Raw& state, RandomStream&) {
                    std::snprintf(state.bytes.data(), 30, "%g", 1.5);
                  })
                  .unseen);
  EXPECT_TRUE(audit
                  .Check([](Raw& state, RandomStream&) {
                    state.copy(&state.bytes[40], "through a pointer", 17);
                  })
                  .unseen);
  EXPECT_TRUE(audit
                  .Check([](Raw& state, RandomStream&) {
                    asm volatile("incq (%0)" : : "r"(state.block.data()) : "memory");
                    state.block[9] = 9;
                  })
                  .unseen);
  audit.Check([](Raw& state, RandomStream&) { ++state.counter; });
  audit.Check([](Raw& state, RandomStream&) {
    try {
      static_cast<void>(state.block.at(64 + state.block[0]++));
    } catch (const std::out_of_range&) {
      state.block[1] = 1;
    }
  });
}

struct Counter {
  virtual ~Counter() = default;
  virtual void Add() { ++value; }
  std::uint64_t value = 0;
};

TEST(Undo, FollowsCallsThroughPointersKeptInTheState) {
  struct Indirect {
    std::unique_ptr<Counter> counter = std::make_unique<Counter>();
    std::function<void()> callback = [calls = 0]() mutable { return ++calls; };
    void (*step)(Counter&) = [](Counter& target) { target.value *= 3; };
  };
  EXPECT_EQ(Audit<Indirect>().CheckMany(4,
                                        [](Indirect& state, RandomStream&) {
                                          state.counter->Add();
                                          state.callback();
                                          state.step(*state.counter);
                                        }),
            0);
}

TEST(Undo, KeepsTheFirstWriteToEachOfAFewWords) {
  using Words = std::array<volatile std::uint64_t, 200>;
  Audit<Words> audit;
  // Words 64 apart look alike to the filter.
  const int unseen = audit.CheckMany(4, [](Words& words, RandomStream&) {
    for (std::uint64_t i = 0; i < 9; ++i) words[i % 3 * 64] = words[i % 3 * 64] + i + 1;
  });
  EXPECT_EQ(unseen, 0);
  EXPECT_EQ(audit.LastFew().size(), 3U);

  audit.Check([](Words& words, RandomStream& random) { words[0] = random(); });
  EXPECT_GT(audit.LastFew().size(), 1U);  // the stream too
}

TEST(Undo, KeepsOneStorePerWordAndOnePerDenseChunk) {
  using Words = std::array<volatile std::uint64_t, 200>;
  Audit<Words> audit;
  audit.Check([](Words& words, RandomStream&) {
    for (std::uint64_t i = 0; i < 2000; ++i) words[i % 20 * 10] = i;
  });
  EXPECT_EQ(audit.Last().stores.size(), 20U);
  EXPECT_TRUE(audit.Last().images.empty());

  audit.Check([](Words& words, RandomStream&) {
    for (std::uint64_t i = 0; i < 2000; ++i) words[i % 100] = i;
  });
  EXPECT_EQ(audit.Last().stores.size(), 1U);
  EXPECT_GE(audit.Last().images.size(), sizeof(Words));
}

TEST(Undo, CodeStartsWithEndbr64AndRunsAsLastWritten) {
  CentralFreeLists central;
  central.holds_code = true;
  BlockPool pool(central);
  Arena arena;
  std::uint64_t word = 0;
  // Each block takes the place of the one before, and another thread writes it.
  for (std::uint64_t old = 1; old <= 20; ++old) {
    LogBuffer block{};
    std::thread([&] {
      block = WriteUndoCode(std::array{WordWrite{&word, old}}, pool).buffer;
    }).join();
    EXPECT_EQ(std::memcmp(block.first->Bytes() + sizeof(std::size_t), "\xf3\x0f\x1e\xfa", 4), 0);
    UndoRunner(arena).Run(block);
    EXPECT_EQ(word, old);
    block.Discard(pool);
  }
}

}  // namespace
}  // namespace twcore::test
