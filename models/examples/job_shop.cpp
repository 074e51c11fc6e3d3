// A job shop, in minutes. Jobs go from one work centre to another. A setup needs an operator and
// tools together, machines break down in the middle of a cut, and the operators work in shifts.
#include <array>
#include <cstdio>
#include <vector>

#include <twcore/twcore.hpp>

namespace {

using twcore::Lease;
using twcore::Process;
using twcore::Time;
using twcore::Units;

constexpr int kCentres = 4;
constexpr Time kShift = 8 * 60;
constexpr twcore::Priority kBreakdown{-1};  // ahead of every job

struct Parameters {
  double gap = 22;
  std::uint64_t operators = 3;
  std::uint64_t tools = 3;
};

struct Operation {
  int centre;
  int tools;
  Time cut;
};

struct Job {
  bool operator<(const Job& other) const { return due < other.due; }

  Time ordered;
  Time due;
  std::vector<Operation> route;
};

struct Shop : twcore::ProcessHost {
  Shop(twcore::Context& sim, const Parameters& given)
      : ProcessHost(sim), parameters(given), operators(given.operators), tools(given.tools) {
    Start(Orders());
    Start(Shifts());
    Start(Purchasing());
    Start(Shipping());
    for (int centre = 0; centre < kCentres; ++centre) Start(Breakdowns(machines[centre]));
    for (int pallet = 0; pallet < 8; ++pallet) Start(Pallet());
  }

  Process Orders() {
    for (;;) {
      co_await Hold(Random().Exponential(parameters.gap));
      Job job{Now(), Now() + 120 + 600 * Random().Uniform(), {}};
      for (int centre = 0; centre < kCentres; ++centre) {
        if (!Random().Bernoulli(0.6)) continue;
        job.route.push_back({centre, Random().Bernoulli(0.3) ? 2 : 1, Random().Gamma(4, 4)});
      }
      co_await backlog.Put(std::move(job));
    }
  }

  // Each pallet carries one job at a time: one to rework if there is any, else the first that is
  // due.
  Process Pallet() {
    for (;;) {
      auto next = co_await AnyOf(rework.Get(), backlog.Get());
      Job job = std::move(next.index() == 0 ? std::get<0>(next) : std::get<1>(next));
      co_await steel.Get(2.5);
      for (const Operation& operation : job.route) co_await Perform(operation);
      co_await (Random().Bernoulli(0.05) ? rework : finished).Put(std::move(job));
    }
  }

  // A job keeps its fixture throughout, but needs the operator and the tools only for the setup.
  Process Perform(Operation operation) {
    const Lease fixture = co_await fixtures[operation.centre].Acquire();
    {
      const auto crew = co_await AcquireAll(operators, tools.Acquire(Units{operation.tools}));
      co_await Hold(Random().Exponential(4));
    }
    co_await Use(machines[operation.centre], operation.cut);
  }

  // A broken machine stands still until an operator has repaired it.
  Process Breakdowns(twcore::Resource& machine) {
    for (;;) {
      co_await Hold(Random().Weibull(1.5, 900));
      const Lease broken = co_await machine.Preempt(kBreakdown);
      co_await Use(operators, Random().Exponential(30), kBreakdown);
      ++repairs;
    }
  }

  Process Shifts() {
    for (;;) {
      co_await Hold(2 * kShift);
      operators.SetCapacity(1);
      co_await Hold(kShift);
      operators.SetCapacity(parameters.operators);
    }
  }

  Process Purchasing() {
    for (;;) {
      co_await steel.UntilBelow(80);
      co_await Hold(Random().Exponential(kShift));
      co_await steel.Put(steel.Capacity() - steel.Amount());
    }
  }

  // A lorry leaves when it has five jobs, or an hour after it got the first.
  Process Shipping() {
    for (;;) {
      std::vector<Job> load;
      load.push_back(co_await finished.Get());
      for (const Time leaves = Now() + 60; load.size() < 5;) {
        std::optional<Job> job = co_await WithTimeout(leaves - Now(), finished.Get());
        if (!job) break;
        load.push_back(std::move(*job));
      }
      for (const Job& job : load) {
        lead_time.Add(Now() - job.ordered);
        late.Add(Now() > job.due ? 1 : 0);
      }
    }
  }

  const Parameters& parameters;
  twcore::PriorityStore<Job> backlog;
  twcore::Store<Job> rework;
  twcore::Store<Job> finished;
  twcore::Level steel{300, 300};
  twcore::Resource operators;
  twcore::Resource tools;
  std::array<twcore::Resource, kCentres> fixtures;
  std::array<twcore::Resource, kCentres> machines;
  twcore::Tally lead_time;
  twcore::Tally late;
  int repairs = 0;
};

}  // namespace

int main(int argc, char** argv) {
  Parameters parameters;
  twcore::Program program("example-job-shop", "A job shop with operators, tools and breakdowns");
  program.Settings().lps.SetDefault(1);
  program.Settings().end.SetDefault(300 * kShift);
  program.Option("gap", parameters.gap, "The mean time between orders", twcore::kPositive);
  program.Option("operators", parameters.operators, "By day; there is one at night", {1});
  program.Option("tools", parameters.tools, "A setup needs one or two", {2});
  const auto print = [](const auto& simulation, const twcore::Report& report) {
    const Shop& shop = simulation.State(0);
    std::printf("lead time %.1f, late %.3f, operators busy %.3f, repairs %d\n",
                shop.lead_time.Mean(), shop.late.Mean(), shop.operators.Utilisation(report.time),
                shop.repairs);
  };
  return program.Run<Shop>(argc, argv, print, parameters);
}
