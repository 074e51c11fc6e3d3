// A Network may list a class with processes. Only an LP of that class stops it from being saved.
#include <unistd.h>

#include <filesystem>

#include <twcore/serialize.hpp>

#include "support/oracle.hpp"

namespace twcore::test::unused_processes {
namespace {

struct Tick {};

struct Clock {
  explicit Clock(Context& sim) { sim.ScheduleNewEvent(sim.Me(), 1, Tick{}); }
  void ProcessEvent(Context& sim, const Tick&) {
    ++ticks;
    sim.ScheduleNewEvent(sim.Me(), sim.Now() + 1, Tick{});
  }
  template <class Archive>
  void serialize(Archive& archive) {
    archive(ticks);
  }
  int ticks = 0;
};

struct Host : ProcessHost {
  using ProcessHost::ProcessHost;
};

TEST(UnusedProcesses, DoNotStopANetworkFromBeingSaved) {
  using Town = Network<Clock, Host>;
  const std::string path = testing::TempDir() + "unused-processes-" + std::to_string(getpid());
  Town town;
  town.Add<Clock>(1);
  town.Add<Host>(0);
  {
    Simulation<Town, Tick> first(Sequential(1), town);
    first.Run(5.5);
    first.Save(path);
    Simulation<Town, Tick> second(Sequential(1), town);
    second.Load(path);
    EXPECT_EQ(second.State<Clock>(0).ticks, 5);
    second.Run(9.5);
    EXPECT_EQ(second.State<Clock>(0).ticks, 9);
  }
  town.Add<Host>(1);
  EXPECT_THAT(MessageOf<Error>([&] { Simulation<Town, Tick>(Sequential(2), town).Save(path); }),
              testing::HasSubstr("it has processes"));
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace twcore::test::unused_processes
