// A model that shows each thing that the Python package must pass on.
#include <cmath>
#include <cstdio>

#include <twcore/graph.hpp>
#include <twcore/twcore.hpp>

struct Plan {
  int doctors = 2;
  double arrival_rate = 1;
  bool open = true;
  std::string note = "plain";
  std::string fault = "none";
  std::string runs = "an option that hides a setting";
};

struct Visit {};

struct Clinic {
  Clinic(twcore::Context& sim, const Plan& given) : plan(given) {
    if (plan.fault == "config") throw twcore::ConfigError("no such clinic:\nlook again");
    sim.ScheduleNewEvent(sim.Me(), 1.0, Visit{});
    for (const char* text :
         {"007", "NA", "", "true", "=1+1", "'-x", " a,\"b\"\r\nc ", "é", "\xFF"}) {
      sim.Record("texts", {{"text", text}});
    }
    sim.Record("mixed", {{"value", 7}, {"large", ~std::uint64_t{0}}, {"real", NAN}});
    sim.Record("mixed", {{"value", "7"}, {"large", 1}, {"real", -INFINITY}});
  }
  void ProcessEvent(twcore::Context& sim, const Visit& visit) {
    if (plan.fault == "throw") throw std::runtime_error("the doctor is out");
    if (plan.fault == "crash") std::abort();
    for (volatile bool spins = plan.fault == "spin"; spins;) continue;
    const double wait = sim.Random().Exponential(plan.arrival_rate / plan.doctors);
    total += wait;
    sim.Record("visits",
               {{"patient", visits++}, {"wait", wait}, {"open", plan.open}, {"note", plan.note}});
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, visit);
  }
  double Measure(const twcore::Snapshot&) const { return total; }
  static bool OnSnapshot(twcore::GlobalSnapshot& snapshot, double all) {
    snapshot.Record("total", all);
    return false;
  }

  const Plan& plan;
  int visits = 0;
  double total = 0;
};

int main(int argc, char** argv) {
  Plan plan;
  twcore::Program program("clinic", "A clinic for tests");
  program.Settings().lps.SetDefault(1);
  program.Settings().end.SetDefault(10);
  program.Settings().snapshot_every.SetDefault(2);
  program.Option("doctors", plan.doctors, "How many are on duty", {1, 9});
  program.Option("arrival-rate", plan.arrival_rate, "Patients in an hour", twcore::kPositive);
  program.Option("open", plan.open, "Whether it is");
  program.Option("note", plan.note, "For each visit");
  program.Option("runs", plan.runs, "Unused");
  program.Option("fault", plan.fault, "What goes wrong",
                 {"none", "config", "throw", "crash", "spin", "doubt"});
  program.OnSetup([&](twcore::Config&) {
    if (plan.fault == "doubt") twcore::Graph::Parse("from,to,km\n1,2,3\n", "roads");
  });
  const auto results = [](const auto& simulation, twcore::Results& out) {
    out.Record("total wait", simulation.Total());
    out.Record("visits", simulation.State(0).visits);
    out.Record("a, \"b\"", INFINITY);
  };
  return program.Run<Clinic, Visit>(argc, argv, results, plan);
}
