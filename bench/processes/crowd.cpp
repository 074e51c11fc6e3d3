// A million processes that wait, in a Hold or for a Resource.
#include <twcore/twcore.hpp>

namespace {

struct Crowd : twcore::ProcessHost {
  Crowd(twcore::Context& sim, const bool& in_queue) : ProcessHost(sim) {
    for (twcore::LpId at = 0; at < 1'000'000 / LpCount(); ++at) {
      Start(in_queue ? Customer() : Sleeper());
    }
  }

  twcore::Process Sleeper() {
    const twcore::Time since = Now();
    co_await Hold(Random().Exponential(1));
    stays.Add(Now() - since);
  }

  twcore::Process Customer() {
    const twcore::Time since = Now();
    const twcore::Lease lease = co_await server.Acquire();
    co_await Hold(Random().Exponential(1));
    stays.Add(Now() - since);
  }

  twcore::Resource server;
  twcore::Tally stays;
};

}  // namespace

int main(int argc, char** argv) {
  bool in_queue = false;
  twcore::Program program("crowd", "A million waiting processes");
  program.Settings().lps.SetDefault(1);
  program.Option("in-queue", in_queue, "They wait for a resource");
  return program.Run<Crowd>(
      argc, argv,
      [](const auto&, const twcore::Report& report) { twcore::Program::PrintResult(report); },
      in_queue);
}
