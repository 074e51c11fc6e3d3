// Models of processes whose cost or result must not depend on what it should not. In each case but
// the last three, --n processes wait at once, and their work should grow in step with it.
#include <cstdio>
#include <string>
#include <vector>

#include <twcore/twcore.hpp>

namespace {

using twcore::Process;
using twcore::Units;

struct Parameters {
  std::string shape = "acquire";
  std::uint64_t n = 1000;
};

struct Kick {};

struct Host : twcore::ProcessHost {
  Host(twcore::Context& sim, const Parameters& given)
      : ProcessHost(sim), shape(given.shape), n(given.n) {
    Start(shape == "ties" ? Boss() : Main());
  }

  Process Main() {
    if (shape == "discard") static_cast<void>(co_await units.Acquire());
    for (std::uint64_t at = 0; at < n && shape != "discard"; ++at) {
      refs.resize(shape == "cut-hold" ? 1 : at + 1);
      if (shape == "cut-hold") {
        refs[0] = Start(Sleep(1e9));
        co_await Hold(1);
        refs[0].Interrupt();
      } else {
        refs[at] = Start(shape == "interrupt" ? Sleep(1e9) : Customer(static_cast<int>(at)));
      }
    }
    co_await Hold(1);
    if (shape == "interrupt") {
      for (const twcore::ProcessRef& ref : refs) ref.Interrupt();
    }
    for (std::uint64_t at = 0; at < n && (shape == "any" || shape == "mark"); ++at) {
      co_await sorted.Put(-static_cast<int>(at));
      co_await tank.Put(1);
    }
    rooms.SetCapacity(1);
  }

  Process Sleep(twcore::Time span) {
    try {
      co_await Nap(span);
    } catch (const twcore::Interrupt&) {
      ++done;
    }
  }
  Process Nap(twcore::Time span) { co_await Hold(span); }

  Process Customer(int number) {
    const twcore::Time span = 1 + Random().Exponential(10);
    if (shape == "acquire" || shape == "preempt" || shape == "units") {
      auto request = shape == "preempt"
                         ? units.Preempt({1})
                         : units.Acquire(Units(shape == "units" ? 1 + number % 3 : 1));
      const twcore::Lease lease = co_await request;
      co_await Hold(span);
    } else if (shape == "use") {  // each of the second half evicts one of the first
      co_await Use(units.Preempt({-number}), span);
    } else if (shape == "all") {
      const auto [unit, room] = co_await AcquireAll(units, rooms);
      co_await Hold(span);
    } else if (shape == "any") {
      const auto got =
          co_await AnyOf(rooms.Acquire(), tank.UntilAbove(1e12), sorted.Get(), Hold(1e9));
    } else {
      co_await tank.UntilAbove(number);
    }
    ++done;
  }

  // Holds that are cut short, and new ones for the same whole times.
  Process Job(std::uint64_t id) {
    try {
      co_await HoldUntil(Now() + 1 + static_cast<twcore::Time>(Random().Below(3)));
      done = done * 1000003 + id;
    } catch (const twcore::Interrupt&) {
    }
  }
  void Replace() {
    for (auto count = Random().Below(30); count-- != 0;) {
      twcore::ProcessRef& job = refs[Random().Below(refs.size())];
      job.Interrupt();
      job = Start(Job(++ids));
    }
  }
  Process Boss() {
    refs.resize(40);
    done = 1;
    for (;;) {
      co_await Hold(1);
      Replace();
      const auto delay = static_cast<twcore::Time>(Random().Below(2));
      ScheduleNewEvent(Random().Below(LpCount()), Now() + delay, Kick{});
    }
  }
  void ProcessEvent(twcore::Context&, const Kick&) { Replace(); }

  std::uint64_t Measure(const twcore::Snapshot&) const { return done; }

  const std::string& shape;
  const std::uint64_t n;
  twcore::Resource units{n / 2};
  twcore::Resource rooms{0};
  twcore::PriorityStore<int> sorted;
  twcore::Level tank;
  std::vector<twcore::ProcessRef> refs;
  std::uint64_t ids = 0;
  std::uint64_t done = 0;
};

}  // namespace

int main(int argc, char** argv) {
  Parameters parameters;
  twcore::Program program;
  program.Settings().lps.SetDefault(1);
  program.Option("shape", parameters.shape, "What the processes do",
                 {"acquire", "units", "preempt", "use", "all", "any", "mark", "interrupt",
                  "cut-hold", "ties", "discard"});
  program.Option("n", parameters.n, "How many they are");
  const auto print = [](const auto& simulation, const twcore::Report&) {
    std::printf("done %ju\n", std::uintmax_t{simulation.Total()});
  };
  return program.Run<Host, Kick>(argc, argv, print, parameters);
}
