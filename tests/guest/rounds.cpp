// When threads are diverted, and what happens to their system calls.
#include <pthread.h>
#include <sys/syscall.h>

#include <array>
#include <atomic>
#include <csignal>
#include <functional>

#include "guest/support.hpp"

namespace twcore::guest {
namespace {

using namespace std::chrono_literals;

// A registered thread that counts its diversions. With no job, it spins.
class Member {
 public:
  using Job = std::function<void()>;

  explicit Member(const KernelModule& module, Job job = {}, Job in_callback = {})
      : job_(std::move(job)), in_callback_(std::move(in_callback)) {
    thread_ = std::jthread([&](const std::stop_token& stop) {
      const SwitchingThread registration(module, OnRound, this);
      id_ = gettid();
      if (job_) job_();
      while (!stop.stop_requested()) continue;
    });
    EXPECT_TRUE(Eventually([&] { return id_ != 0; }));
  }

  int Calls() const { return calls_; }
  bool Reaches(int calls) const {
    return Eventually([&] { return calls_ >= calls; });
  }
  bool BlocksIn(long system_call) const {
    return Eventually([&] {
      long number = -1;
      std::ifstream file("/proc/self/task/" + std::to_string(id_) + "/syscall");
      return file >> number && number == system_call;
    });
  }
  void Signal(int signal) const { tgkill(getpid(), id_, signal); }

 private:
  static void OnRound(void* argument, std::uintptr_t) {
    auto& self = *static_cast<Member*>(argument);
    ++self.calls_;
    if (self.in_callback_) self.in_callback_();
  }

  Job job_, in_callback_;
  std::atomic<int> calls_ = 0;
  std::atomic<pid_t> id_ = 0;
  std::jthread thread_;
};

class Rounds : public GuestTest {
 protected:
  Rounds() { EXPECT_EQ(pipe(ends.data()), 0); }
  ~Rounds() override {
    for (const int end : ends) close(end);
    std::signal(SIGUSR1, SIG_DFL);
  }

  template <int kFlags>
  static void CountSignals() {
    struct sigaction action {};
    action.sa_handler = [](int) { ++signals; };
    action.sa_flags = kFlags;
    signals = 0;
    sigaction(SIGUSR1, &action, nullptr);
  }

  ssize_t Receive() const {
    std::array<char, 8> buffer{};
    return read(ends[0], buffer.data(), buffer.size());
  }
  void Send() const { EXPECT_EQ(write(ends[1], "abc", 3), 3); }

  static inline std::atomic<int> signals;
  KernelModule module;
  std::array<int, 2> ends{};
};

TEST_F(Rounds, DivertEachThreadOnceEvenIfItWaitsForACpu) {
  const auto crowd = [] { MoveTo(1); };
  const std::array members{Member(module, crowd), Member(module, crowd), Member(module, crowd),
                           Member(module, [] { MoveTo(2); })};
  for (int round = 1; round <= 20; ++round) {
    ASSERT_TRUE(module.StartRound());
    for (const Member& member : members) ASSERT_TRUE(member.Reaches(round));
    EXPECT_FALSE(module.StartRound());
    ASSERT_TRUE(module.EndRound());
  }
  EXPECT_FALSE(module.EndRound());
  for (const Member& member : members) EXPECT_EQ(member.Calls(), 20);
}

long ReschedulingInterruptsOnCpu0() { return Statistic("/proc/interrupts", "RES:"); }

TEST_F(Rounds, ReachARunningThreadByIpiAndNotAtItsNextTick) {
  MoveTo(1);
  const Member member(module, [] { MoveTo(0); });
  const long before = ReschedulingInterruptsOnCpu0();
  for (int round = 1; round <= 50; ++round) {
    module.StartRound();
    ASSERT_TRUE(member.Reaches(round));
    module.EndRound();
  }
  EXPECT_GE(ReschedulingInterruptsOnCpu0() - before, 40);
}

TEST_F(Rounds, DivertTheStarterBeforeItsCallReturnsAndKeepItsErrno) {
  int calls = 0;
  const auto callback = [](void* count, std::uintptr_t) {
    ++*static_cast<int*>(count);
    errno = EIO;
  };
  {
    const SwitchingThread self(module, callback, &calls);
    errno = 0;
    ASSERT_EQ(kill(getpid(), -1), -1);
    module.SetPeriod(1ms);
    while (std::atomic_ref(calls) == 0) continue;
    EXPECT_EQ(errno, EINVAL);
    module.SetPeriod(0ms);
    module.EndRound();
    EXPECT_TRUE(module.StartRound());
    EXPECT_EQ(calls, 2);
  }
  module.EndRound();
  module.StartRound();
  EXPECT_EQ(calls, 2);
}

TEST_F(Rounds, IncludeAThreadThatRegistersDuringOne) {
  module.StartRound();
  EXPECT_EQ(Member(module).Calls(), 1);
}

TEST_F(Rounds, LeaveTheThreadsOfAnotherSessionAlone) {
  const KernelModule other_module;
  const Member member(module), other(other_module);
  module.StartRound();
  ASSERT_TRUE(member.Reaches(1));
  SleepMs(30);
  EXPECT_EQ(other.Calls(), 0);
}

TEST_F(Rounds, ComeByTimerOnlyAfterTheLastHasEnded) {
  const Member member(module);
  module.SetPeriod(1ms);
  for (int round = 1; round <= 3; ++round) {
    ASSERT_TRUE(member.Reaches(round));
    SleepMs(30);
    EXPECT_EQ(member.Calls(), round);
    if (round == 3) module.SetPeriod(0ms);
    EXPECT_TRUE(module.EndRound());
  }
  SleepMs(30);
  EXPECT_EQ(member.Calls(), 3);
}

TEST_F(Rounds, WaitUntilAThreadHasLeftItsCallback) {
  const Member member(module, {}, [&] { Receive(); });
  module.StartRound();
  ASSERT_TRUE(member.BlocksIn(SYS_read));
  module.EndRound();
  module.StartRound();
  CountSignals<SA_RESTART>();
  member.Signal(SIGUSR1);  // makes it pass through user mode
  EXPECT_TRUE(Eventually([] { return signals == 1; }));
  EXPECT_EQ(member.Calls(), 1);
  Send();
  EXPECT_TRUE(member.Reaches(2));
  Send();
}

TEST_F(Rounds, DivertABlockedThreadWhenItsCallReturnsWithItsResult) {
  const Member member(module, [&] { EXPECT_EQ(Receive(), 3); });
  ASSERT_TRUE(member.BlocksIn(SYS_read));
  module.StartRound();
  SleepMs(30);
  EXPECT_EQ(member.Calls(), 0);
  Send();
  EXPECT_TRUE(member.Reaches(1));
}

TEST_F(Rounds, LetASignalRestartASystemCall) {
  CountSignals<SA_RESTART>();
  const Member member(module, [&] { EXPECT_EQ(Receive(), 3); });
  ASSERT_TRUE(member.BlocksIn(SYS_read));
  module.StartRound();
  member.Signal(SIGUSR1);
  EXPECT_TRUE(Eventually([&] { return signals == 1 && member.Calls() == 1; }));
  Send();
}

TEST_F(Rounds, LetASignalInterruptASystemCall) {
  CountSignals<0>();
  const Member member(module, [&] { EXPECT_EQ(Receive() < 0 ? errno : 0, EINTR); });
  ASSERT_TRUE(member.BlocksIn(SYS_read));
  module.StartRound();
  member.Signal(SIGUSR1);
  EXPECT_TRUE(Eventually([&] { return signals == 1 && member.Calls() == 1; }));
}

TEST_F(Rounds, LetAStoppedSleepGoOnAlthoughTheCallbackSleepsToo) {
  const pid_t child = Spawn([] {
    const KernelModule own;
    const auto sleep = [] {
      const timespec duration{.tv_sec = 1, .tv_nsec = 0};
      const auto start = std::chrono::steady_clock::now();
      EXPECT_EQ(nanosleep(&duration, nullptr), 0);
      EXPECT_GE(std::chrono::steady_clock::now() - start, 1s);
    };
    const Member member(own, sleep, [] { SleepMs(1); });
    ASSERT_TRUE(member.BlocksIn(SYS_clock_nanosleep));
    own.StartRound();
    raise(SIGSTOP);
    EXPECT_TRUE(member.Reaches(1));
  });
  ASSERT_EQ(waitpid(child, nullptr, WUNTRACED), child);
  kill(child, SIGCONT);
  EXPECT_EQ(StatusOf(child), 0);
}

TEST_F(Rounds, KeepSystemCallsRightAmongManySignalsAndMoves) {
  CountSignals<SA_RESTART>();
  std::atomic<bool> done = false;
  const auto echo = [&] {
    for (unsigned turn = 0; !done; ++turn) {
      Send();
      ASSERT_EQ(Receive(), 3);
      if (turn % 16 == 0) MoveTo(turn / 16 % CpuCount());
    }
  };
  const Member member(module, echo, [&] { module.EndRound(); });
  module.SetPeriod(300us);
  EXPECT_TRUE(Eventually([&] {
    member.Signal(SIGUSR1);
    return member.Calls() >= 500 && signals >= 200;
  }));
  module.SetPeriod(0us);
  done = true;
}

}  // namespace
}  // namespace twcore::guest
