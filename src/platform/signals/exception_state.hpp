#pragma once

#include <cxxabi.h>

namespace twcore {

// The Itanium C++ ABI's record of the exceptions that a thread is throwing or handling.
struct ExceptionState {
  static ExceptionState& OfThread() {
    return *reinterpret_cast<ExceptionState*>(abi::__cxa_get_globals());
  }

  void* caught = nullptr;
  unsigned uncaught = 0;
};

}  // namespace twcore
