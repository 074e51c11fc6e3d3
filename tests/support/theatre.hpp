// An LP whose first process is a test's own, with one of each shared thing.
#pragma once

#include <functional>

#include "support/oracle.hpp"

namespace twcore::test::processes {

struct Parcel {
  int weight;
};
struct Bell {};

// Its first process is the test's own.
struct Theatre : ProcessHost {
  // Through a function pointer GCC gives a lambda a null closure, which UBSan reports.
  using Play = std::function<Process(Theatre&)>;

  Theatre(Context& sim, const Play& play) : ProcessHost(sim) { Start(play(*this)); }

  void ProcessEvent(Context&, const Bell& bell) { Start(Answer(bell)); }
  Process Answer(const Bell&) { co_await Hold(1); }

  void Note(const std::string& what) { log += what + '@' + std::to_string(int(Now())) + ' '; }

  Process Occupy(std::string name, Time start, Time span, Priority priority = {},
                 bool preempts = false) {
    co_await Hold(start);
    try {
      auto request = preempts ? desk.Preempt(priority) : desk.Acquire(priority);
      const Lease lease = co_await request;
      Note(name);
      co_await Hold(span);
    } catch (const Interrupt& interrupt) {
      Note(name + " lost to " + std::to_string(interrupt.Cause()));
    }
  }

  std::string log;
  Resource desk;
  Resource room;
  Signal signal;
  Store<int> store{1};
  Store<int> shelf;
  Level level{10};
};

using Playhouse = Simulation<Theatre, Parcel, Bell>;

inline std::string LogOf(const Theatre::Play& play) {
  Playhouse expected(Sequential(1), play);
  expected.Run();
  Playhouse actual(Stressed(Sequential(1), 1), play);
  actual.Run();
  EXPECT_EQ(actual.State(0).log, expected.State(0).log);
  return expected.State(0).log;
}

inline std::string FailureOf(const Theatre::Play& play, LpId lps = 1) {
  const auto run = [&](const Config& config) {
    return MessageOf<ModelError>([&] { Playhouse(config, play).Run(); });
  };
  std::string expected = run(Sequential(lps));
  EXPECT_EQ(run(Stressed(Sequential(lps), 2)), expected);
  return expected;
}

}  // namespace twcore::test::processes
