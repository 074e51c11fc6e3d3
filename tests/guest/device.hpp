#pragma once

#include <fcntl.h>
#include <sys/ioctl.h>

#include <cerrno>

#include "guest/support.hpp"
#include "twcore_ioctl.h"

namespace twcore::guest {

// The device without the client, for requests that the client never makes.
class Device {
 public:
  Device() : descriptor_(open(KernelModule::kDevice, O_RDWR)) { EXPECT_GE(descriptor_, 0); }
  ~Device() { close(descriptor_); }
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;

  // These return errno, or 0.
  int Ask(unsigned long request, const void* argument = nullptr) const {
    return ioctl(descriptor_, request, argument) < 0 ? errno : 0;
  }
  int Harvest(std::uint64_t start, std::uint64_t bytes) const {
    const twcore_range range{start, bytes};
    std::uint64_t bits = 0;
    const twcore_harvest request{AddressOf(&range), 1, AddressOf(&bits), 1};
    return Ask(TWCORE_TRACK_HARVEST, &request);
  }

 private:
  int descriptor_;
};

}  // namespace twcore::guest
