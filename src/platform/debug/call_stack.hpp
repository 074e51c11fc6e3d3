#pragma once

#include <array>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <span>

namespace twcore {

[[gnu::always_inline]] inline std::uintptr_t StackPointer() {
  std::uintptr_t pointer = 0;
#if defined(__x86_64__)
  asm volatile("movq %%rsp, %0" : "=rm"(pointer));
#elif defined(__aarch64__)
  asm volatile("mov %0, sp" : "=r"(pointer));
#else
  pointer = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
#endif
  return pointer;
}

// Where the calling thread is, as an address inside one instruction of each frame, the innermost
// first. Recording allocates nothing, so a signal handler may do it. On a smashed stack it can
// crash, and the frames found until then are kept.
class CallStack {
 public:
  static constexpr std::size_t kMostFrames = 48;

  // These stop before the function whose StackPointer() was `top`. The first starts at the function
  // that `return_address` is in. The second starts where a signal came, and may change `context`,
  // so the signal's handler must not return.
  void Record(const void* return_address, std::uintptr_t top);
  void Record(ucontext_t& context, const void* fault_address, std::uintptr_t top);

  void Clear() { count_ = 0; }
  std::span<const std::uintptr_t> Frames() const { return {frames_.data(), count_}; }

 private:
  void Unwind(std::uintptr_t first, std::uintptr_t top);

  std::size_t count_ = 0;
  std::array<std::uintptr_t, kMostFrames> frames_;
};

}  // namespace twcore
