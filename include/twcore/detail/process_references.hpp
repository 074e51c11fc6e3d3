// Refuses a process whose parameter would dangle. Not for use by models.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <stdexcept>

#include <twcore/detail/process_hooks.hpp>

namespace twcore::detail {

// Memory that is gone before a process runs, or by the time it has waited.
struct Fleeting {
  const void* stack_top;
  std::span<const std::byte> event;
};

class References {
 public:
  // Calls the model's code that is not a process. `event` is the one that it handles, if any.
  template <class Call>
  static auto CallPlain(std::span<const std::byte> event, const Call& call) {
    struct Scope {
      ~Scope() { turn_state.fleeting = nullptr; }
      Fleeting fleeting;
    };
    const Scope scope{{StackPointer(), event}};
    turn_state.fleeting = &scope.fleeting;
    return Apart(call);
  }

  // Throws if `referent`, which a process's parameter refers to, is in Fleeting memory.
  [[gnu::noinline]] static void RequireLasting(const volatile void* referent) {
    const Fleeting* const fleeting = turn_state.fleeting;
    if (fleeting == nullptr) return;
    const auto lies_in = [referent](const void* start, const void* end) {
      return !std::less<const volatile void*>()(referent, start) &&
             std::less<const volatile void*>()(referent, end);
    };
    if (lies_in(fleeting->event.data(), fleeting->event.data() + fleeting->event.size())) {
      throw std::logic_error("a process has a reference to the event; take it by value");
    }
    if (lies_in(StackPointer(), fleeting->stack_top)) {
      throw std::logic_error(
          "a process has a reference to a local variable or to a lambda's captures, which will be "
          "gone when it runs; give it parameters, and take them by value");
    }
  }

 private:
  // The caller's stack pointer. This function's frame has only a frame pointer and a return
  // address.
  [[gnu::noinline]] static const void* StackPointer() {
    return static_cast<void**>(__builtin_frame_address(0)) + 2;
  }

  // Keeps the call's local variables below the caller's stack pointer.
  template <class Call>
  [[gnu::noinline]] static auto Apart(const Call& call) {
    return call();
  }
};

}  // namespace twcore::detail
