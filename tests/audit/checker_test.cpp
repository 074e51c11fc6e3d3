#include <chrono>
#include <cmath>

#include "support/random_model.hpp"
#include "support/script.hpp"

extern "C" std::uint64_t* impostor_target;  // see support/impostor.c

namespace twcore::test {
namespace {

Config Checked(LpId lps) {
  Config config = Sequential(lps);
  config.check = true;
  return config;
}

std::string CheckOf(const std::function<void(Context&, Scripted&, const Note&)>& fault) {
  Script script = HoppingWith(2, 4.5, {});
  script.on_note = [&](Context& sim, Scripted& lp, const Note& note) {
    note.value == 0 ? fault(sim, lp, note) : Hop(sim);
  };
  return MessageOf<ModelError>([&] { UnwatchedSimulation(Checked(4), script).Run(30); });
}

std::uint64_t WallTime() { return std::chrono::steady_clock::now().time_since_epoch().count(); }

auto Names(const char* cause) {
  return testing::AllOf(testing::StartsWith("LP 2 at time 4.5: "), testing::HasSubstr("Note"),
                        testing::HasSubstr(cause));
}

TEST(Check, ACorrectModelPassesWithTheSameResult) {
  ExpectSameResult(RunUntil<RandomSimulation>(Sequential(6), 60),
                   RunUntil<RandomSimulation>(Checked(6), 60));
}

TEST(Check, NamesAnEventThatIsNotRepeatable) {
  EXPECT_THAT(CheckOf([](Context&, Scripted& lp, const Note&) { lp.values.push_back(WallTime()); }),
              Names("leaves another state"));
  EXPECT_THAT(CheckOf([](Context& sim, Scripted&, const Note&) {
                sim.ScheduleNewEvent(0, 9.0, Note{WallTime()});
              }),
              Names("sends or prints something else"));
  EXPECT_THAT(
      CheckOf([](Context& sim, Scripted&, const Note&) { sim.Print(std::to_string(WallTime())); }),
      Names("sends or prints something else"));
}

TEST(Check, NamesAnEventOfALargeStateThatIsNotRepeatable) {
  Script script = Hopping();
  script.start = [](Context& sim, Scripted& lp) {
    lp.values.resize(4000);
    Hop(sim);
  };
  script.on_note = [](Context& sim, Scripted& lp, const Note&) {
    lp.values[sim.Random().Below(4000)] = sim.Now() > 20 ? WallTime() : 1;
    Hop(sim);
  };
  EXPECT_THAT(MessageOf<ModelError>([&] { UnwatchedSimulation(Checked(4), script).Run(30); }),
              testing::ContainsRegex("at time 20\\..*leaves another state"));
}

#if defined(__x86_64__)
// Its result tells the probed copy from the plain code.
[[gnu::noinline]] std::uint64_t PlaceInCode() {
  return std::bit_cast<std::uintptr_t>(__builtin_return_address(0)) % 999'983;
}

TEST(Check, NamesAProbedCopyThatComputesSomethingElse) {
  EXPECT_THAT(CheckOf([](Context& sim, Scripted&, const Note&) {
                sim.ScheduleNewEvent(0, 9.0 + static_cast<double>(PlaceInCode()), Note{1});
              }),
              Names("probed copy"));
}
#endif

TEST(Check, NamesAWriteToTheEvent) {
  EXPECT_THAT(CheckOf([](Context&, Scripted&, const Note& note) {
                const_cast<Note&>(note).value = 1 << 20;
              }),
              Names("its own event"));
}

TEST(Check, NamesAWriteToAnotherLp) {
  std::array<Scripted*, 4> lps{};
  Script script = HoppingWith(2, 4.5, [&](Context&) { lps[0]->values[0] = 5; });
  script.start = [&, inner = script.start](Context& sim, Scripted& lp) {
    lps[sim.Me()] = &lp;
    lp.values.push_back(0);
    inner(sim, lp);
  };
  const std::string verdict =
      MessageOf<ModelError>([&] { UnwatchedSimulation(Checked(4), script).Run(30); });
  if (IsOffered("undo")) {
    EXPECT_THAT(verdict, Names("another LP's state"));
  } else {  // with no probes, only the LP that was written to is known
    EXPECT_THAT(verdict, testing::ContainsRegex("^LP 0 .* another LP or a snapshot has written"));
  }
}

#if defined(__x86_64__)
TEST(Check, NamesAWriteThatTheProbesMissed) {
  EXPECT_THAT(CheckOf([](Context&, Scripted& lp, const Note&) {
                const HeapScope lawful;
                impostor_target = &lp.scratch;
                const volatile long double argument = 2;
                const volatile long double result = tgammal(argument);
                static_cast<void>(result);
              }),
              Names("probes missed"));
}
#endif

}  // namespace
}  // namespace twcore::test
