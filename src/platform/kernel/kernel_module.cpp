#include "platform/kernel/kernel_module.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <twcore/core/error.hpp>

#include "platform/kernel/kernel_trampoline.hpp"
#include "twcore_ioctl.h"

namespace twcore {
namespace {

std::string Describe(int error) { return std::generic_category().message(error); }

std::string OpenFailure(const std::string& device, int error) {
  if (error == ENOENT || error == ENODEV || error == ENXIO) {
    return "the kernel module is not loaded, so there is no " + device +
           "; install it as docs/kernel-module.md says, then run `sudo modprobe twcore`";
  }
  if (error == EACCES || error == EPERM) {
    return "no permission to open " + device +
           "; install 60-twcore.rules, run `sudo usermod -aG twcore $USER` and log in again";
  }
  return "cannot open " + device + ": " + Describe(error);
}

std::string VersionFailure(const std::string& device, int version) {
  if (version < 0) {
    return device + " is not the twcore kernel module's device; remove it and reload the module";
  }
  return "the kernel module has interface version " + std::to_string(version) +
         ", but this program needs " + std::to_string(TWCORE_ABI_VERSION) +
         "; install the module of this twcore release, then run `sudo rmmod twcore` and "
         "`sudo modprobe twcore`";
}

// Returns a descriptor, or -1 with the reason in `failure`.
int OpenDevice(const char* device, std::string& failure) {
  if (VectorStateBytes() == 0) {
    failure = "the kernel module needs an x86-64 processor with XSAVE; run without the module";
    return -1;
  }
  const int descriptor = open(device, O_RDWR | O_CLOEXEC);
  if (descriptor < 0) {
    const int error = errno;
    failure = OpenFailure(device, error);
    return -1;
  }
  const int version = ioctl(descriptor, TWCORE_GET_VERSION, nullptr);
  if (version == TWCORE_ABI_VERSION) return descriptor;
  close(descriptor);
  failure = VersionFailure(device, version);
  return -1;
}

}  // namespace

KernelModule::KernelModule(const char* device) {
  std::string failure;
  descriptor_ = OpenDevice(device, failure);
  if (descriptor_ < 0) throw ConfigError(failure);
}

KernelModule::~KernelModule() { close(descriptor_); }

std::optional<std::string> KernelModule::WhyUnusable(const char* device) {
  std::string failure;
  const int descriptor = OpenDevice(device, failure);
  if (descriptor < 0) return failure;
  close(descriptor);
  return std::nullopt;
}

bool KernelModule::StartRound() const noexcept { return Request(TWCORE_ROUND_START) == 0; }

bool KernelModule::EndRound() const noexcept { return Request(TWCORE_ROUND_END) == 0; }

void KernelModule::SetPeriod(std::chrono::nanoseconds period) const noexcept {
  const std::int64_t nanoseconds =
      period.count() == 0
          ? 0
          : std::clamp<std::int64_t>(period.count(), TWCORE_MIN_PERIOD_NS, TWCORE_MAX_PERIOD_NS);
  Request(TWCORE_ROUND_PERIOD, &nanoseconds);
}

int KernelModule::Request(unsigned long request, const void* argument) const noexcept {
  const int before = errno;
  const int error = ioctl(descriptor_, request, argument) < 0 ? errno : 0;
  errno = before;
  return error;
}

void KernelModule::Register(unsigned long request, const void* argument) const {
  const int error = Request(request, argument);
  if (error == 0) return;
  const std::string cause = error == EEXIST   ? "it is registered already"
                            : error == ENOSPC ? "there are too many registrations"
                            : error == EPERM  ? "another process opened the module"
                                              : Describe(error);
  throw ConfigError("the kernel module refuses this thread: " + cause);
}

}  // namespace twcore
