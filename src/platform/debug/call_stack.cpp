#include "platform/debug/call_stack.hpp"

#include <unwind.h>

#include <bit>

#include "platform/memory/virtual_memory.hpp"
#include "platform/signals/signals.hpp"

namespace twcore {
namespace {

// For a call through a bad pointer: there is no code to unwind at the target.
void ReturnToCaller([[maybe_unused]] ucontext_t& context) {
#if defined(__x86_64__)
  auto& registers = context.uc_mcontext.gregs;
  registers[REG_RIP] = *std::bit_cast<const greg_t*>(registers[REG_RSP]) - 1;
  registers[REG_RSP] += sizeof(greg_t);
#elif defined(__aarch64__)
  context.uc_mcontext.pc = context.uc_mcontext.regs[30] - 1;
#endif
}

}  // namespace

void CallStack::Record(const void* return_address, std::uintptr_t top) {
  Unwind(AddressOf(return_address) - 1, top);
}

void CallStack::Record(ucontext_t& context, const void* fault_address, std::uintptr_t top) {
  Clear();
  if (InstructionOf(context) == AddressOf(fault_address)) ReturnToCaller(context);
  Unwind(InstructionOf(context), top);
}

void CallStack::Unwind(std::uintptr_t first, std::uintptr_t top) {
  frames_[0] = first;  // known even if the unwinder does not get there
  count_ = 1;
  struct Walk {
    CallStack& self;
    std::uintptr_t top;
    bool has_passed_first = false;
  } walk{*this, top};
  const auto step = [](_Unwind_Context* frame, void* argument) {
    auto& [self, top, has_passed_first] = *static_cast<Walk*>(argument);
    int is_interrupted = 0;
    const std::uintptr_t ip = _Unwind_GetIPInfo(frame, &is_interrupted);
    // A return address may belong to the next line, or even to the next function.
    const std::uintptr_t inside = is_interrupted != 0 ? ip : ip - 1;
    if (!has_passed_first) {
      has_passed_first = inside == self.frames_[0];
      return _URC_NO_REASON;
    }
    if (ip == 0 || _Unwind_GetCFA(frame) >= top) return _URC_END_OF_STACK;
    self.frames_[self.count_++] = inside;
    return self.count_ == kMostFrames ? _URC_END_OF_STACK : _URC_NO_REASON;
  };
  _Unwind_Backtrace(step, &walk);
}

}  // namespace twcore
