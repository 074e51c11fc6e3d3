// Runs the scripts of processes_test.py, which runs them on SimPy too. A line of a script is one
// step: the LP, the process, what it does, two numbers for that, a time limit, and a pause.
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include <twcore/twcore.hpp>

namespace {

using twcore::Process;
using twcore::ProcessOf;

enum class Action {
  kUse,
  kPreempt,
  kPut,
  kGet,
  kFill,
  kDrain,
  kWait,
  kFire,
  kInterrupt,
  kJoin,
  kCall,
  kSend,
  kReceive,
  kPoke,
  kStock,
  kPick,
  kRank,
  kBest,
  kEither,
  kSift,
  kServe
};

struct Step {
  int action;
  int whole;
  double span;
  double limit;  // negative: none
  double pause;
};

using Steps = std::vector<Step>;
using Script = std::vector<std::vector<Steps>>;  // by LP and process

struct Letter {
  int number;
};
struct Poke {};

constexpr int kGaveUp = -1;
constexpr int kInterrupted = -2;
constexpr int kPreempted = -3;

class Stage : public twcore::ProcessHost {
 public:
  Stage(twcore::Context& sim, const Script& script) : ProcessHost(sim) {
    for (const Steps& steps : script[Me()]) actors_.push_back(Start(Act(actors_.size(), steps)));
  }

  void ProcessEvent(twcore::Context&, const Poke&) { bell_.Fire(); }

  twcore::Tally Measure(const twcore::Snapshot& snapshot) const {
    twcore::Tally all = desks_.Queue().WaitingTime();
    all += shelf_.Getters().WaitingTime();
    all.Add(beds_.Utilisation(snapshot.Now()) + tank_.Putters().MeanLength(snapshot.Now()));
    return all;
  }

 private:
  ProcessOf<int> Act(std::size_t me, const Steps& steps) {
    int number = 0;
    for (const Step& step : steps) {
      int outcome = 0;
      try {
        co_await Hold(step.pause);
        auto action = step.action <= static_cast<int>(Action::kPoke) ? Do(step) : Select(step);
        outcome = co_await std::move(action);
      } catch (const twcore::Interrupt& interrupt) {
        outcome = interrupt.IsPreemption() ? kPreempted : kInterrupted;
      }
      // The times are multiples of 2^-30.
      Print(std::to_string(static_cast<std::int64_t>(Now() * 0x1p30)) + ' ' + std::to_string(Me()) +
            ' ' + std::to_string(me) + ' ' + std::to_string(number++) + ' ' +
            std::to_string(outcome) + '\n');
    }
    co_return static_cast<int>(100 + me);
  }

  ProcessOf<int> Do(const Step& step) {
    const twcore::Time limit = step.limit < 0 ? twcore::kNever : step.limit;
    const auto action = static_cast<Action>(step.action);
    bool is_done = true;
    std::optional<int> result = 0;
    if (action == Action::kUse || action == Action::kPreempt) {
      const twcore::Priority priority{step.whole};
      const std::optional<twcore::Lease> lease = co_await WithTimeout(
          limit, action == Action::kUse ? desks_.Acquire(priority) : beds_.Preempt(priority));
      is_done = lease.has_value();
      if (is_done) co_await Hold(step.span);
    } else if (action == Action::kPut) {
      auto item = std::make_unique<int>(step.whole);
      is_done = co_await WithTimeout(limit, shelf_.Put(std::move(item)));
    } else if (action == Action::kGet) {
      const auto item = co_await WithTimeout(limit, shelf_.Get());
      result = item ? **item : kGaveUp;
    } else if (action == Action::kFill) {
      is_done = co_await WithTimeout(limit, tank_.Put(step.whole));
    } else if (action == Action::kDrain) {
      is_done = co_await WithTimeout(limit, tank_.Get(step.whole));
    } else if (action == Action::kWait) {
      is_done = co_await WithTimeout(limit, bell_.Wait());
    } else if (action == Action::kFire) {
      bell_.Fire();
    } else if (action == Action::kInterrupt) {
      result = actors_[step.whole].Interrupt() ? 1 : 0;
    } else if (action == Action::kJoin) {
      result = co_await WithTimeout(limit, actors_[step.whole]);
    } else if (action == Action::kCall) {
      result = co_await WithTimeout(limit, Nest(step.whole, step.span));
    } else if (action == Action::kSend) {
      ScheduleNewEvent((Me() + 1) % LpCount(), Now() + step.span, Letter{step.whole});
    } else if (action == Action::kReceive) {
      const std::optional<Letter> letter = co_await WithTimeout(limit, Receive<Letter>());
      result = letter ? letter->number : kGaveUp;
    } else {
      ScheduleNewEvent((Me() + 1) % LpCount(), Now() + step.span, Poke{});
    }
    co_return is_done ? result.value_or(kGaveUp) : kGaveUp;
  }

  // The steps that choose among items, waits or jobs.
  ProcessOf<int> Select(const Step& step) {
    const twcore::Time limit = step.limit < 0 ? twcore::kNever : step.limit;
    const auto action = static_cast<Action>(step.action);
    const int parity = step.whole % 2;
    const auto fits = [parity](int item) { return item % 2 == parity; };
    bool is_done = true;
    std::optional<int> result = 0;
    if (action == Action::kStock) {
      is_done = co_await WithTimeout(limit, rack_.Put(step.whole));
    } else if (action == Action::kPick) {
      result = co_await WithTimeout(limit, rack_.Get(fits));
    } else if (action == Action::kRank) {
      is_done = co_await WithTimeout(limit, heap_.Put(step.whole));
    } else if (action == Action::kBest) {
      result = co_await WithTimeout(limit, heap_.Get());
    } else if (action == Action::kEither) {
      const auto got = co_await AnyOf(rack_.Get(fits), heap_.Get(), bell_.Wait(), Hold(limit));
      is_done = got.index() != 3;
      if (got.index() == 0) result = 10 + std::get<0>(got);
      if (got.index() == 1) result = 20 + std::get<1>(got);
    } else if (action == Action::kSift) {
      const auto is_wanted = [fits](const Letter& letter) { return fits(letter.number); };
      const auto letter = co_await WithTimeout(limit, Receive<Letter>(is_wanted));
      result = letter ? letter->number : kGaveUp;
    } else {
      is_done = co_await WithTimeout(limit, Use(beds_.Preempt({step.whole}), step.span));
    }
    co_return is_done ? result.value_or(kGaveUp) : kGaveUp;
  }

  ProcessOf<int> Nest(int depth, twcore::Time span) {
    if (depth > 0) co_return 1 + co_await Nest(depth - 1, span);
    const twcore::Lease lease = co_await desks_.Acquire();
    co_await Hold(span);
    co_return 0;
  }

  std::vector<twcore::ProcessRefOf<int>> actors_;
  twcore::Resource desks_{2};
  twcore::Resource beds_{2};
  twcore::Store<std::unique_ptr<int>> shelf_{2};
  twcore::Store<int> rack_{3};
  twcore::PriorityStore<int> heap_{3};
  twcore::Level tank_{10, 5};
  twcore::Signal bell_;
};

}  // namespace

int main(int argc, char** argv) {
  std::string path;
  Script script;
  twcore::Program program;
  program.Option("script", path, "What the processes do");
  program.OnSetup([&](twcore::Config& config) {
    std::ifstream file(path);
    Step step{};
    for (std::size_t lp = 0, process = 0; file >> lp >> process >> step.action >> step.whole >>
                                          step.span >> step.limit >> step.pause;) {
      script.resize(lp + 1);
      script[lp].resize(process + 1);
      script[lp][process].push_back(step);
    }
    config.lps = script.size();
  });
  const auto print = [](const auto& simulation, const twcore::Report&) {
    std::printf("statistics %.17g\n", simulation.Total().Variance());
  };
  return program.Run<Stage, Letter, Poke>(argc, argv, print, script);
}
