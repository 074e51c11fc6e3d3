// Stands in for a processor with shadow stacks and indirect branch tracking: steps through the code
// and ends the process at the first branch that one of them would forbid.
#include <ucontext.h>
#include <unistd.h>
#include <x86intrin.h>

#include <array>
#include <csignal>
#include <cstring>
#include <string_view>

#include "constructs.hpp"

namespace {

using Code = const unsigned char*;

struct Tracer {
  std::array<Code, 64> shadow_stack;
  std::size_t depth;
  Code last;  // the instruction that has just run
};

thread_local Tracer tracer;

void Forbid(std::string_view rule) {
  _exit(write(STDERR_FILENO, rule.data(), rule.size()) < 0 ? 8 : 9);
}

void Check(Code from, Code to, const Code* stack) {
  bool tracked = true;
  for (; *from == 0x3e || *from == 0xf2 || *from == 0xf3 || (*from & 0xf0) == 0x40; ++from) {
    tracked &= *from != 0x3e;  // notrack
  }
  const int extension = from[0] == 0xff ? from[1] >> 3 & 7 : 0;
  if (from[0] == 0xe8 || extension == 2) tracer.shadow_stack.at(tracer.depth++) = *stack;
  const bool returns = from[0] == 0xc3 || from[0] == 0xc2;
  if (returns && tracer.depth != 0 && tracer.shadow_stack[--tracer.depth] != to) {
    Forbid("a return does not match its call\n");
  }
  if ((extension == 2 || extension == 4) && tracked &&
      std::memcmp(to, "\xf3\x0f\x1e\xfa", 4) != 0) {
    Forbid("an indirect branch does not lead to endbr64\n");
  }
}

void OnStep(int, siginfo_t*, void* context) {
  const auto& registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  // NOLINTBEGIN(performance-no-int-to-ptr)
  const auto next = reinterpret_cast<Code>(registers[REG_RIP]);
  const auto* stack = reinterpret_cast<const Code*>(registers[REG_RSP]);
  // NOLINTEND(performance-no-int-to-ptr)
  if (tracer.last != nullptr) Check(tracer.last, next, stack);
  tracer.last = next;
}

}  // namespace

void TraceBranches(bool on) {
  constexpr Word kTrapFlag = 0x100;
  if (!on) return __writeeflags(__readeflags() & ~kTrapFlag);
  struct sigaction action {};
  action.sa_sigaction = OnStep;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGTRAP, &action, nullptr);
  tracer = {};
  __writeeflags(__readeflags() | kTrapFlag);
}
