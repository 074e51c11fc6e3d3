#include "audit/padding.hpp"

#include <algorithm>
#include <bit>
#include <csignal>

#include "platform/child_process.hpp"
#include "platform/signals/signals.hpp"

namespace twcore {

#if defined(__x86_64__)

namespace {

constexpr greg_t kTrapFlag = 0x100;

// Only the child uses these.
bool is_child = false;
volatile bool is_stepping = false;
greg_t last_ip = 0;
greg_t last_sp = 0;

void OnStep(int, siginfo_t*, void* context) {
  constexpr greg_t kLongestInstruction = 15;
  constexpr greg_t kLargestFrame = 1 << 20;
  constexpr std::size_t kDepth = 16384;
  greg_t* const registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  const greg_t sp = registers[REG_RSP];
  const greg_t pushed = *std::bit_cast<const greg_t*>(sp);
  const bool has_called =
      sp == last_sp - 8 && pushed > last_ip && pushed <= last_ip + kLongestInstruction;
  // What a function has given back is dead too, and one that it jumps to will use it.
  const greg_t released = last_sp == 0 ? 0 : sp - last_sp;
  if (released > 0 && released < kLargestFrame) {
    std::fill_n(std::bit_cast<std::byte*>(last_sp), released, kUnsetByte);
  }
  if (has_called) {
    std::fill_n(std::bit_cast<std::byte*>(sp) - kDepth, kDepth, kUnsetByte);
  }
  last_sp = sp;
  last_ip = registers[REG_RIP];
  registers[REG_EFL] =
      is_stepping ? registers[REG_EFL] | kTrapFlag : registers[REG_EFL] & ~kTrapFlag;
}

}  // namespace

std::optional<std::vector<std::byte>> RunOnMarkedStack(
    std::size_t count, const std::function<std::span<const std::byte>()>& run) {
  constexpr double kMostSeconds = 1;
  constexpr std::size_t kSignalStackBytes = std::size_t{1} << 20;
  const ScratchMemory shared(count + 1, ScratchMemory::kWithChild);  // the last byte says "done"
  const ScratchMemory signal_stack(kSignalStackBytes, ScratchMemory::kPrivate);
  if (shared.Data() == nullptr || signal_stack.Data() == nullptr) return std::nullopt;
  ChildProcess().Run(kMostSeconds, [&] {
    const SignalStack installed(signal_stack.Data(), kSignalStackBytes);
    struct sigaction action {};
    action.sa_sigaction = OnStep;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    sigaction(SIGTRAP, &action, nullptr);
    if (!ChildProcess::Confine()) return;
    is_child = true;
    const std::span<const std::byte> bytes = run();
    if (bytes.size() != count) return;
    std::ranges::copy(bytes, shared.Data());
    shared.Data()[count] = std::byte{1};
  });
  if (shared.Data()[count] == std::byte{0}) return std::nullopt;
  return std::vector(shared.Data(), shared.Data() + count);
}

StackMarking::StackMarking() {
  if (!is_child) return;
  is_stepping = true;
  asm volatile("int3" ::: "memory");
}

StackMarking::~StackMarking() {
  if (is_child) is_stepping = false;
}

#else

StackMarking::StackMarking() = default;
StackMarking::~StackMarking() = default;

std::optional<std::vector<std::byte>> RunOnMarkedStack(
    std::size_t, const std::function<std::span<const std::byte>()>&) {
  return std::nullopt;
}

#endif

}  // namespace twcore
