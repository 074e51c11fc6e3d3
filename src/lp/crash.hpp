#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "platform/debug/call_stack.hpp"

namespace twcore {

// A fatal signal, a failed assert or a call of exit in the model's code.
struct Crash {
  std::string cause;
  std::vector<std::uintptr_t> frames;  // as in a CallStack
  int signal = 0;                      // that would have ended the process
};

// Where one is happening.
struct CrashSite {
  const char* cause;
  int signal;
  const void* address;            // of the access, if a signal reports it; else the return address
  ucontext_t* context = nullptr;  // in a signal handler
};

// Keeps a crash over the jump that leaves the model's code. It allocates nothing until then.
class CrashRecord {
 public:
  // `top` is as for a CallStack. Recording may crash in turn, and that second call does nothing.
  void Note(const CrashSite& site, std::uintptr_t top);

  bool IsNoted() const { return is_noted_; }
  Crash Take();

 private:
  bool is_noted_ = false;
  int signal_ = 0;
  std::array<char, 512> cause_;
  CallStack stack_;
};

}  // namespace twcore
