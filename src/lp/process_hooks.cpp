#include <twcore/detail/process_hooks.hpp>

#include <cxxabi.h>

#include <typeinfo>

#include "lp/executor.hpp"

namespace twcore::detail {

constinit thread_local TurnState turn_state{};

void ThrowInterrupt(const Interrupt& interrupt) { throw Interrupt(interrupt); }

const Interrupt* CaughtInterrupt() {
  const std::type_info* const type = abi::__cxa_current_exception_type();
  if (type == nullptr || *type != typeid(Interrupt)) return nullptr;
  try {
    throw;
  } catch (const Interrupt& interrupt) {
    return &interrupt;  // the caller's handler keeps it alive
  }
}

bool HasRandomTies() { return Executor::Current()->HasRandomTies(); }

bool HasMemoryChecker() { return heap_route.source->Checked() != nullptr; }

}  // namespace twcore::detail
