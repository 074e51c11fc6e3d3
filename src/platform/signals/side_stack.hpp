#pragma once

#include <functional>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

// A separate stack to run code on, with an inaccessible guard below it.
class SideStack {
 public:
  // As large as the main thread's may grow. Throws std::bad_alloc.
  SideStack();
  ~SideStack();
  SideStack(SideStack&&) = delete;

  // Switches to the stack, calls `body`, switches back and rethrows what it threw.
  void Run(const std::function<void()>& body);

  // Call on this stack after a long jump up it: AddressSanitizer cannot follow one that starts on
  // the signal stack.
  void ForgetAbandonedFrames() const;

  bool IsInGuard(const void* address) const {
    return AddressOf(address) - AddressOf(memory_.Data()) < kGuardBytes;
  }

 private:
  static constexpr std::size_t kGuardBytes = std::size_t{1} << 20;

  Mapping memory_;
  unsigned valgrind_id_ = 0;  // Valgrind takes a switch to an unknown stack for a mistake
};

}  // namespace twcore
