// However a caller ends, the module lets go of everything, and not before.
#include <sys/syscall.h>

#include <array>
#include <atomic>
#include <csignal>
#include <random>

#include "guest/device.hpp"

namespace twcore::guest {
namespace {

int ModuleUsers() {
  int users = -1;
  std::ifstream("/sys/module/twcore/refcnt") >> users;
  return users;
}

bool BecomesUnused() {
  return Eventually([] { return ModuleUsers() == 0; });
}

int TryUnload() { return syscall(SYS_delete_module, "twcore", O_NONBLOCK) < 0 ? errno : 0; }

class Lifetime : public GuestTest {
 protected:
  ~Lifetime() override { EXPECT_TRUE(BecomesUnused()); }
};

// Starts three threads that use both services for ever, and returns once they all do.
void StartBusyThreads(const KernelModule& module) {
  static std::atomic<int> busy;
  for (int worker = 0; worker < 3; ++worker) {
    std::thread([&module] {
      const Pages pages(64);
      const auto ranges = pages.All();
      const TrackingThread tracker(module);
      const SwitchingThread switching(
          module, [](void* own, std::uintptr_t) { static_cast<KernelModule*>(own)->EndRound(); },
          const_cast<KernelModule*>(&module));
      std::array<std::uint64_t, 1> bits{};
      for (++busy;; tracker.Harvest(ranges, bits)) pages.Fill(1);
    }).detach();
  }
  module.SetPeriod(std::chrono::microseconds(200));
  ASSERT_TRUE(Eventually([] { return busy == 3; }));
}

TEST_F(Lifetime, KillsAtRandomMomentsLeaveNothingBehind) {
  std::mt19937 random(4);
  for (int repeat = 0; repeat < 20; ++repeat) {
    const pid_t child = Spawn([] {
      const KernelModule module;
      StartBusyThreads(module);
      pause();
    });
    ASSERT_TRUE(Eventually([] { return ModuleUsers() == 1; }));
    SleepMs(static_cast<int>(random() % 60));
    kill(child, SIGKILL);
    EXPECT_EQ(StatusOf(child), SIGKILL);
    ASSERT_TRUE(BecomesUnused());
  }
}

TEST_F(Lifetime, ThreadsOutliveAClosedDescriptor) {
  for (int repeat = 0; repeat < 5; ++repeat) {
    const pid_t child = Spawn([&] {
      const KernelModule module;
      StartBusyThreads(module);
      SleepMs(5 * repeat);
      closefrom(3);
      SleepMs(20);
      EXPECT_EQ(TryUnload(), EWOULDBLOCK);
    });
    EXPECT_EQ(StatusOf(child), 0);
  }
}

TEST_F(Lifetime, AThreadThatExitsIsUnregistered) {
  const Device device;
  std::jthread([&] {
    const twcore_switch target{1, 2, 0};
    EXPECT_EQ(device.Ask(TWCORE_TRACK_REGISTER), 0);
    EXPECT_EQ(device.Ask(TWCORE_SWITCH_REGISTER, &target), 0);
  }).join();
  EXPECT_EQ(device.Ask(TWCORE_ROUND_START), 0);
}

TEST_F(Lifetime, ExecUnregisters) {
  const pid_t child = Spawn([] {
    const KernelModule module;
    StartBusyThreads(module);
    const TrackingThread tracker(module);
    const SwitchingThread switching(
        module, [](void*, std::uintptr_t) {}, nullptr);
    execl("/bin/sh", "sh", "-c", "kill -STOP $$", nullptr);
  });
  int status = 0;
  waitpid(child, &status, WUNTRACED);
  ASSERT_TRUE(WIFSTOPPED(status));
  EXPECT_TRUE(BecomesUnused());
  kill(child, SIGCONT);
  EXPECT_EQ(StatusOf(child), 0);
}

TEST_F(Lifetime, AForkedChildIsNotDiverted) {
  const KernelModule module;
  std::atomic<int> calls = 0;
  const SwitchingThread switching(
      module, [](void* count, std::uintptr_t) { ++*static_cast<std::atomic<int>*>(count); },
      &calls);
  const pid_t child = Spawn([&] {
    raise(SIGSTOP);
    EXPECT_EQ(calls, 0);
  });
  waitpid(child, nullptr, WUNTRACED);
  module.StartRound();
  kill(child, SIGCONT);
  EXPECT_EQ(StatusOf(child), 0);
  EXPECT_EQ(calls, 1);
}

TEST_F(Lifetime, HarvestsSurviveMemoryThatComesAndGoes) {
  constexpr std::size_t kCount = 1024;
  const KernelModule module;
  const TrackingThread tracker(module);
  const Pages pages(kCount);
  const auto ranges = pages.All();
  const std::jthread mapper([&](const std::stop_token& stop) {
    for (int turn = 0; !stop.stop_requested(); ++turn) {
      munmap(pages.At(0), kCount * kPageBytes);
      sched_yield();
      ASSERT_EQ(mmap(pages.At(0), kCount * kPageBytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0),
                pages.At(0));
      pages.Advise(turn % 4 == 0 ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
      for (std::size_t page = 0; page < kCount; page += 64) pages.Word(page) = 1;
    }
  });
  std::array<std::uint64_t, kCount / 64> bits{};
  int served = 0, refused = 0;
  EXPECT_TRUE(Eventually([&] {
    for (int turn = 0; turn < 50; ++turn) ++(tracker.Harvest(ranges, bits) ? served : refused);
    return served >= 500 && refused >= 500;
  }));
}

TEST_F(Lifetime, KernelMemoryIsBoundedAndGivenBack) {
  constexpr std::size_t kRegionBytes = std::size_t{128} << 20;
  constexpr std::size_t kRegions = 4096, kBeyond = 100;
  constexpr std::size_t kBytes = (kRegions + kBeyond) * kRegionBytes;
  const auto kernel_mib = [] { return Statistic("/proc/meminfo", "SUnreclaim:") / 1024; };
  auto* space =
      static_cast<std::byte*>(mmap(nullptr, kBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  ASSERT_NE(space, MAP_FAILED);
  std::vector<PageRange> ranges;
  for (std::size_t at = 0; at < kBytes; at += kRegionBytes) {
    ranges.push_back({space + at, kPageBytes});
  }
  const long before = kernel_mib();
  {
    const KernelModule module;
    const TrackingThread tracker(module);
    Written(tracker, ranges);
    EXPECT_EQ(Written(tracker, ranges).size(), kBeyond);
    EXPECT_GE(kernel_mib() - before, 12);
  }
  EXPECT_TRUE(Eventually([&] { return kernel_mib() - before < 4; }));
  munmap(space, kBytes);
}

TEST_F(Lifetime, AnOpenModuleCannotBeUnloaded) {
  const KernelModule module;
  EXPECT_EQ(TryUnload(), EWOULDBLOCK);
}

}  // namespace
}  // namespace twcore::guest
