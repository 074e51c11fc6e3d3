#pragma once

#include <csetjmp>
#include <optional>

#include "lp/crash.hpp"

namespace twcore {

// Catches a crash in the model's code that is not an event: a constructor, a snapshot's visit or a
// destructor. The simulation cannot go on after one, so unlike Containment this restores no state
// and needs no stack of its own. It works while there are CrashHooks.
class CrashTrap {
 public:
  // Calls `body`, which must own nothing while it is in the model. Exceptions pass through.
  template <class Body>
  static std::optional<Crash> Run(const Body& body) {
    return CrashTrap().Call(
        [](const void* erased) {
          current_->top_ = StackPointer();
          (*static_cast<const Body*>(erased))();
          asm volatile("");  // a tail call would put the body's frames above top_
        },
        &body);
  }

  // Leaves the body that the calling thread is in, and returns only if it cannot.
  static void Spring(const CrashSite& site);

 private:
  CrashTrap();
  ~CrashTrap();

  std::optional<Crash> Call(void (*call)(const void*), const void* body);

  [[gnu::tls_model("initial-exec")]] static constinit thread_local CrashTrap* current_;

  CrashTrap* outer_;
  std::uintptr_t top_ = 0;
  sigjmp_buf start_;
  CrashRecord record_;
};

}  // namespace twcore
