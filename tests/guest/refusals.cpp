// Bad requests and wrong callers get an error, and the client explains its own.
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <array>

#include <twcore/core/error.hpp>

#include "guest/device.hpp"

namespace twcore::guest {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Optional;
using testing::ThrowsMessage;

constexpr std::uint64_t kKernelAddress = 0xFFFF'8880'0000'0000;
constexpr std::uint64_t kUnmapped = kPageBytes;

TEST(Refusals, UnknownRequestsAndRequestsOutOfOrder) {
  const Device device;
  const Pages pages(1);
  EXPECT_EQ(device.Ask(_IO(TWCORE_IOCTL_TYPE, 99)), ENOTTY);
  EXPECT_EQ(device.Ask(_IOW(TWCORE_IOCTL_TYPE, 4, int), pages.At(0)), ENOTTY);
  EXPECT_EQ(device.Ask(TWCORE_ROUND_START, pages.At(0)), EINVAL);
  for (const unsigned long request :
       {TWCORE_TRACK_UNREGISTER, TWCORE_TRACK_ADOPT, TWCORE_SWITCH_UNREGISTER, TWCORE_ROUND_END}) {
    EXPECT_EQ(device.Ask(request), ENOENT);
  }
  EXPECT_EQ(device.Harvest(AddressOf(pages.At(0)), kPageBytes), ENOENT);
}

class BadHarvest : public testing::Test {
 protected:
  BadHarvest() { EXPECT_EQ(device.Ask(TWCORE_TRACK_REGISTER), 0); }
  ~BadHarvest() override { EXPECT_EQ(device.Ask(TWCORE_TRACK_UNREGISTER), 0); }

  Device device;
  Pages pages{5000};
  std::uint64_t start = AddressOf(pages.At(0));
};

TEST_F(BadHarvest, RangesMustBeWholeMappedUserPages) {
  EXPECT_EQ(device.Harvest(start, kPageBytes), 0);
  EXPECT_EQ(device.Harvest(start + 1, kPageBytes), EINVAL);
  EXPECT_EQ(device.Harvest(start, 1), EINVAL);
  EXPECT_EQ(device.Harvest(start, -kPageBytes), EINVAL);
  EXPECT_EQ(device.Harvest(kKernelAddress, kPageBytes), EINVAL);
  EXPECT_EQ(device.Harvest(kUnmapped, kPageBytes), EFAULT);
  munmap(pages.At(1), kPageBytes);
  EXPECT_EQ(device.Harvest(start, 3 * kPageBytes), EFAULT);
}

TEST_F(BadHarvest, MemoryMustBePrivateAndAnonymous) {
  const int file = memfd_create("file", 0);
  ASSERT_EQ(ftruncate(file, kPageBytes), 0);
  for (const int flags : {MAP_SHARED | MAP_ANONYMOUS, MAP_SHARED, MAP_PRIVATE}) {
    ASSERT_EQ(mmap(pages.At(0), kPageBytes, PROT_READ | PROT_WRITE, flags | MAP_FIXED, file, 0),
              pages.At(0));
    pages.Word(0) = 1;
    EXPECT_EQ(device.Harvest(start, kPageBytes), EINVAL);
  }
  close(file);
}

TEST_F(BadHarvest, BuffersMustBeTheCallersAndLargeEnough) {
  EXPECT_EQ(device.Harvest(start, 65 * kPageBytes), EOVERFLOW);
  EXPECT_EQ(device.Harvest(start, 5000 * kPageBytes), EOVERFLOW);
  EXPECT_EQ(device.Ask(TWCORE_TRACK_HARVEST), EFAULT);
  const twcore_range range{start, kPageBytes};
  for (const std::uint64_t bad : {kUnmapped, kKernelAddress}) {
    const twcore_harvest bad_input{bad, ~0ULL, start, 1}, bad_output{AddressOf(&range), 1, bad, 1};
    EXPECT_EQ(device.Ask(TWCORE_TRACK_HARVEST, &bad_input), EFAULT);
    EXPECT_EQ(device.Ask(TWCORE_TRACK_HARVEST, &bad_output), EFAULT);
  }
}

TEST(Refusals, AFailedHarvestReportsEverything) {
  const KernelModule module;
  const TrackingThread tracker(module);
  const std::array ranges{PageRange{nullptr, kPageBytes}};
  std::array<std::uint64_t, 1> bits{};
  EXPECT_FALSE(tracker.Harvest(ranges, bits));
  EXPECT_EQ(bits[0], ~0ULL);
}

TEST(Refusals, BadTrampolinesAndPeriods) {
  const Device device;
  EXPECT_EQ(device.Ask(TWCORE_SWITCH_REGISTER), EFAULT);
  for (const twcore_switch& target :
       {twcore_switch{0, 1, 0}, twcore_switch{1, 1, 0}, twcore_switch{kKernelAddress, 1, 0},
        twcore_switch{1, 1ULL << 63, 0}}) {
    EXPECT_EQ(device.Ask(TWCORE_SWITCH_REGISTER, &target), EINVAL);
  }
  EXPECT_EQ(device.Ask(TWCORE_ROUND_PERIOD), EFAULT);
  for (const std::uint64_t period : {TWCORE_MIN_PERIOD_NS - 1, TWCORE_MAX_PERIOD_NS + 1}) {
    EXPECT_EQ(device.Ask(TWCORE_ROUND_PERIOD, &period), EINVAL);
  }
}

TEST(Refusals, RepeatedAndTooManyRegistrations) {
  const std::array<KernelModule, TWCORE_MAX_REGISTRATIONS_PER_THREAD> modules;
  const auto ignore = [](void*, std::uintptr_t) {};
  const SwitchingThread switching(modules[0], ignore, nullptr);
  std::array<std::optional<TrackingThread>, TWCORE_MAX_REGISTRATIONS_PER_THREAD - 1> trackers;
  for (std::size_t i = 0; i < trackers.size(); ++i) trackers[i].emplace(modules[i]);

  const auto repeated = ThrowsMessage<ConfigError>(HasSubstr("registered already"));
  EXPECT_THAT([&] { const TrackingThread again(modules[0]); }, repeated);
  EXPECT_THAT([&] { const SwitchingThread again(modules[1], ignore, nullptr); }, repeated);
  EXPECT_THAT([&] { const TrackingThread more(modules.back()); },
              ThrowsMessage<ConfigError>(HasSubstr("too many")));
}

TEST(Refusals, AnotherProcessCannotUseAnInheritedDescriptor) {
  const Device device;
  const pid_t child = Spawn([&] {
    for (const unsigned long request : std::initializer_list<unsigned long>{
             TWCORE_TRACK_REGISTER, TWCORE_TRACK_HARVEST, TWCORE_SWITCH_REGISTER,
             TWCORE_ROUND_START, TWCORE_ROUND_END, TWCORE_ROUND_PERIOD}) {
      EXPECT_EQ(device.Ask(request), EPERM);
    }
    EXPECT_EQ(Device().Ask(TWCORE_ROUND_START), 0);
  });
  EXPECT_EQ(StatusOf(child), 0);
  EXPECT_EQ(device.Ask(TWCORE_ROUND_START), 0);
}

void ExpectRefusal(const char* device, const char* cause, const char* remedy) {
  const auto message = AllOf(HasSubstr(cause), HasSubstr(remedy));
  EXPECT_THAT(KernelModule::WhyUnusable(device), Optional(message));
  EXPECT_THAT([&] { const KernelModule module(device); }, ThrowsMessage<ConfigError>(message));
}

TEST(Opening, SaysWhatToDoWithoutTheDevice) {
  EXPECT_EQ(KernelModule::WhyUnusable(), std::nullopt);
  ExpectRefusal("/dev/absent", "not loaded", "modprobe twcore");
  ExpectRefusal("/dev/null", "is not the twcore", "reload");
}

TEST(Opening, SaysWhatToDoWithoutPermission) {
  const pid_t child = Spawn([] {
    ASSERT_EQ(setgid(1000), 0);
    ASSERT_EQ(setuid(1000), 0);
    ExpectRefusal(KernelModule::kDevice, "no permission", "usermod -aG twcore");
  });
  EXPECT_EQ(StatusOf(child), 0);
}

TEST(Opening, SaysWhatToDoAboutAnotherVersion) {
  const pid_t child = Spawn([] {
    // Every ioctl returns 0, as a module of version 0 would.
    std::array<sock_filter, 4> code{{
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_ioctl, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    }};
    const sock_fprog filter{code.size(), code.data()};
    ASSERT_EQ(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter), 0);
    ExpectRefusal(KernelModule::kDevice, "version 0", "rmmod twcore");
  });
  EXPECT_EQ(StatusOf(child), 0);
}

}  // namespace
}  // namespace twcore::guest
