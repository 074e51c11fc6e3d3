#pragma once

#include <cfenv>
#include <cstring>

namespace twcore {

// The part of a thread's floating-point environment that decides results: the rounding, the
// flushing of subnormals and the traps. A thread inherits it only when it starts, and a signal
// handler gets the default.
class FloatMode {
 public:
  // The calling thread's.
  FloatMode() {
    fegetmode(&mode_);
#if defined(__x86_64__)
    constexpr unsigned kStatusFlags = 0x3f;
    mode_.__mxcsr &= ~kStatusFlags;
#endif
  }

  void Apply() const { fesetmode(&mode_); }

  bool operator==(const FloatMode& other) const {
    return std::memcmp(&mode_, &other.mode_, sizeof(mode_)) == 0;
  }

 private:
  femode_t mode_{};
};

}  // namespace twcore
