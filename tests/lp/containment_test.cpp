#undef NDEBUG
#include <cassert>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <thread>

#include "support/script.hpp"

namespace twcore::test {
namespace {

struct Mishap {
  const char* cause;  // null if it would never end
  void (*happen)();
};

// Sanitizers would report these before the engine sees them.
[[gnu::no_sanitize("undefined", "address", "thread")]] void WriteThroughNull() {
  volatile int* volatile nowhere = nullptr;
  *nowhere = 1;
}

[[maybe_unused, gnu::no_sanitize("undefined")]] void DivideByZero() {
  volatile int zero = 0;
  zero = 77 / zero;
}

[[gnu::noinline]] std::size_t Recurse(std::size_t depth) {
  std::array<volatile char, 4000> frame{};
  const auto kept = std::make_unique<volatile int>(1);
  return depth == 0 ? 0 : Recurse(depth - 1) + frame[depth % frame.size()] + *kept;
}

// With so small a frame, the stack ends in the deepest call that the engine makes for it.
[[maybe_unused, gnu::noinline]] std::size_t Creep(std::size_t depth) {
  const volatile int value = *std::make_unique<volatile int>(1);
  return depth == 0 ? 0 : Creep(depth - 1) + value;
}

const std::vector<Mishap> kMishaps{{
    {"segmentation fault", WriteThroughNull},
#if defined(__x86_64__)
    {"arithmetic error", DivideByZero},
#else  // where dividing by zero gives 0
    {"a trap", [] { __builtin_trap(); }},
#endif
    {"overflowed the stack", [] { Recurse(~std::size_t{0}); }},
#if !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)  // too many frames for those
    {"overflowed the stack", [] { Creep(~std::size_t{0}); }},
#endif
    {"assertion `kNever < 0' failed", [] { assert(kNever < 0); }},
    {"aborted", [] { std::abort(); }},
    {"called exit(3)", [] { std::exit(3); }},  // NOLINT(concurrency-mt-unsafe)
    {"out of memory",
     [] { static_cast<void>(*static_cast<volatile char*>(::operator new(1ULL << 45))); }},
    {nullptr,
     [] {
       static_cast<void>(
           *static_cast<volatile char*>(std::memset(::operator new(1ULL << 34), 1, 1ULL << 34)));
     }},
    {nullptr,
     [] {
       for (std::atomic<int> spins = 0;;) ++spins;
     }},
}};

// LP 0's note at time 2 goes wrong unless LP 1's has come first. A wide window runs it too
// soon, along with LP 0's earlier note.
TEST(Containment, AMishapInAnEventThatIsUndoneDoesNoHarm) {
  for (const Mishap& mishap : kMishaps) {
    for (const auto& [threads, checkpoint] :
         {std::pair{1, "full"}, {1, "undo"}, {1, "auto"}, {2, "page"}, {2, "chunk"}}) {
      if (!IsOffered(checkpoint)) continue;
      SCOPED_TRACE(testing::Message() << &mishap - kMishaps.data() << ' ' << checkpoint);
      std::atomic<int> premature = 0;
      const bool waits = threads > 1;
      const Script script{[](Context& sim, Scripted& lp) {
                            lp.times.reserve(2000);
                            if (sim.Me() == 0) sim.ScheduleNewEvent(0, 0.5, Note{2});
                            sim.ScheduleNewEvent(sim.Me(), sim.Me() == 0 ? 2 : 1, Note{sim.Me()});
                          },
                          [&](Context& sim, Scripted& lp, const Note& note) {
                            while (sim.Me() == 1 && waits && premature == 0) {
                              std::this_thread::yield();
                            }
                            if (sim.Me() == 1) sim.ScheduleNewEvent(0, 1.5, Note{1});
                            if (note.value != 0 || lp.values.size() == 3) return;
                            ++premature;
                            sim.ScheduleNewEvent(1, 3, Note{7});
                            mishap.happen();
                          }};
      Config config = Stressed(Sequential(2), threads, 10);
      config.force_rollbacks = 0;
      config.checkpoint = checkpoint;
      UnwatchedSimulation simulation(config, script);
      EXPECT_EQ(simulation.Run().committed_events, 4U);
      EXPECT_THAT(simulation.State(0).times, testing::ElementsAre(0.5, 1.5, 2));
      EXPECT_GT(premature, 0);
    }
  }
}

TEST(Containment, AMishapThatCommitsIsTheSameErrorOnEveryEngineAndKeepsTheOutput) {
  for (const Mishap& mishap : kMishaps) {
    if (mishap.cause == nullptr) continue;
    Script script = HoppingWith(5, 6.5, [&](Context& sim) {
      sim.Print("lost");
      mishap.happen();
    });
    script.on_note = [inner = script.on_note](Context& sim, Scripted& lp, const Note& note) {
      inner(sim, lp, note);
      sim.Print(std::to_string(sim.Me()));
    };
    std::vector<std::string> endings;
    for (const Config& config : EveryEngine(8)) {
      ScriptedSimulation simulation(config, script);
      std::string& ending = endings.emplace_back();
      simulation.OnOutput([&](std::string_view text) { ending += text; });
      const std::string message = MessageOf<ModelError>([&] { simulation.Run(20); });
      ending += message;
    }
    EXPECT_THAT(endings[0], testing::MatchesRegex("[0-7]{20,}LP 5 at time 6.5: .*"));
    EXPECT_THAT(endings[0],
                testing::AllOf(testing::HasSubstr(mishap.cause), testing::HasSubstr("Note")));
    EXPECT_THAT(endings, testing::Each(endings[0]));
  }
}

TEST(Containment, ALongEventThatIsRealStillCommits) {
  const Script script = HoppingWith(1, 3, [](Context&) {
    const std::clock_t until = std::clock() + CLOCKS_PER_SEC / 6;
    while (std::clock() < until) {
      for (std::atomic<int> spins = 0; spins < 100'000;) ++spins;
    }
    delete[] new volatile char[std::size_t{100} << 20];
  });
  ExpectSameResult(RunUntil<ScriptedSimulation>(Sequential(4), 9, script),
                   RunUntil<ScriptedSimulation>(Stressed(Sequential(4), 2), 9, script));
}

}  // namespace
}  // namespace twcore::test
