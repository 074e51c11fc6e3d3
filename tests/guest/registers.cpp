// A diversion leaves no trace in the interrupted code's registers, flags or red zone.
#include <ucontext.h>

#include <array>
#include <atomic>
#include <cfenv>
#include <random>

#include "guest/support.hpp"

// The assembly below knows these offsets.
struct CpuState {
  std::array<std::uint64_t, 64> vectors;   // 0
  std::array<std::uint64_t, 15> general;   // 512
  std::array<std::uint64_t, 16> red_zone;  // 632
  std::uint64_t flags;                     // 760
  std::int64_t x87;                        // 768
  std::uint32_t mxcsr;                     // 776
};

extern "C" {
// Loads probe_state, spins until probe_target is probe_done, and stores probe_state again. The
// loop is a jump through memory, so that it needs no register and no flag.
void probe_run();
void probe_spin();
void probe_done();
CpuState probe_state;
std::atomic<void (*)()> probe_target;
}

asm(R"(
  .pushsection .text
  .macro each_vector operation
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
  \operation \n
  .endr
  .endm
  .macro load_slot n
  vmovdqu probe_state + 32 * \n(%rip), %ymm\n
  mov probe_state + 632 + 8 * \n(%rip), %rax
  mov %rax, -128 + 8 * \n(%rsp)
  .endm
  .macro store_slot n
  vmovdqu %ymm\n, probe_state + 32 * \n(%rip)
  mov -128 + 8 * \n(%rsp), %rax
  mov %rax, probe_state + 632 + 8 * \n(%rip)
  .endm

probe_run:
  .irp r, rbx, rbp, r12, r13, r14, r15
  push %\r
  .endr
  push probe_state + 760(%rip)
  popf
  fildq probe_state + 768(%rip)
  ldmxcsr probe_state + 776(%rip)
  each_vector load_slot
  .set slot, 512
  .irp r, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
  mov probe_state + slot(%rip), %\r
  .set slot, slot + 8
  .endr
probe_spin:
  jmp *probe_target(%rip)
probe_done:
  .set slot, 512
  .irp r, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
  mov %\r, probe_state + slot(%rip)
  .set slot, slot + 8
  .endr
  each_vector store_slot
  pushf
  pop probe_state + 760(%rip)
  cld
  fistpq probe_state + 768(%rip)
  stmxcsr probe_state + 776(%rip)
  .irp r, r15, r14, r13, r12, rbp, rbx
  pop %\r
  .endr
  ret
  .popsection
)");

namespace twcore::guest {
namespace {

constexpr std::uint64_t kFixedFlags = 0x202;
constexpr std::uint64_t kDirectionFlag = 0x400;
constexpr std::uint64_t kArithmeticFlags = 0x8D5;
constexpr std::uint32_t kDefaultMxcsr = 0x1F80;
constexpr std::uint32_t kRoundTowardZero = 0x6000;

struct Visit {
  const KernelModule& module;
  int hits = 0;
  bool clean_start = true;
};

void Scramble() {
  std::fesetround(FE_UPWARD);
  asm volatile("vzeroall; fldpi; fldpi; faddp; fstp %%st(0)" ::: "memory");
  sched_yield();
}

// As the engine does, it works on another stack.
void ScrambleOnAnotherStack() {
  static std::array<char, 1 << 16> stack;
  ucontext_t here, there;
  getcontext(&there);
  there.uc_stack = {.ss_sp = stack.data(), .ss_flags = 0, .ss_size = stack.size()};
  there.uc_link = &here;
  makecontext(&there, Scramble, 0);
  swapcontext(&here, &there);
}

void OnRound(void* argument, std::uintptr_t interrupted_ip) {
  auto& visit = *static_cast<Visit*>(argument);
  visit.clean_start &= (__builtin_ia32_readeflags_u64() & kDirectionFlag) == 0 &&
                       __builtin_ia32_stmxcsr() == kDefaultMxcsr;
  ScrambleOnAnotherStack();
  Scramble();
  if (interrupted_ip == reinterpret_cast<std::uintptr_t>(&probe_spin) && ++visit.hits % 10 == 0) {
    probe_target = probe_done;
  }
  visit.module.EndRound();
}

CpuState RandomState(std::mt19937_64& random) {
  CpuState state{};
  for (auto& word : state.vectors) word = random();
  for (auto& word : state.general) word = random();
  for (auto& word : state.red_zone) word = random();
  state.flags = kFixedFlags | kDirectionFlag | (random() & kArithmeticFlags);
  state.x87 = static_cast<std::int64_t>(random());
  state.mxcsr = kDefaultMxcsr | kRoundTowardZero;
  return state;
}

TEST(Registers, SurviveACallbackThatOverwritesThem) {
  const KernelModule module;
  Visit visit{module};
  const SwitchingThread self(module, OnRound, &visit);
  module.SetPeriod(std::chrono::microseconds(500));
  std::mt19937_64 random(3);
  for (int repeat = 0; repeat < 20; ++repeat) {
    const CpuState before = probe_state = RandomState(random);
    probe_target = probe_spin;
    probe_run();
    __builtin_ia32_ldmxcsr(kDefaultMxcsr);
    EXPECT_EQ(probe_state.general, before.general);
    EXPECT_EQ(probe_state.vectors, before.vectors);
    EXPECT_EQ(probe_state.red_zone, before.red_zone);
    EXPECT_EQ(probe_state.flags, before.flags);
    EXPECT_EQ(probe_state.x87, before.x87);
    EXPECT_EQ(probe_state.mxcsr, before.mxcsr);
    EXPECT_EQ(std::fegetround(), FE_TONEAREST);
  }
  EXPECT_TRUE(visit.clean_start);
}

}  // namespace
}  // namespace twcore::guest
