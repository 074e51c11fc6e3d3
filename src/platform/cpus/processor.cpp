#include "platform/cpus/processor.hpp"

#if defined(__x86_64__)

#include <cpuid.h>

#include <array>
#include <cstdint>

namespace twcore {
namespace {

// Valgrind answers a request that follows these rotations, which change nothing on a processor.
bool IsUnderValgrind() {
  constexpr std::array<std::uint64_t, 6> kRunningOnValgrind{0x1001};
  std::uint64_t answer = 0;
  asm volatile(
      "rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi; rolq $51, %%rdi; xchgq %%rbx, %%rbx"
      : "+d"(answer)
      : "a"(kRunningOnValgrind.data())
      : "cc", "memory");
  return answer != 0;
}

bool HasSerialize() {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) != 0 && (edx & (1U << 14)) != 0;
}

// QEMU's emulator before 9.1 takes the stack of a user's iretq for the kernel's, and the guest
// panics.
bool IsEmulatedByQemu() {
  constexpr unsigned kHypervisorLeaf = 0x40000000;
  constexpr unsigned kTcgt = 0x54474354;  // the first letters of its signature
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  __cpuid(kHypervisorLeaf, eax, ebx, ecx, edx);
  return ebx == kTcgt;
}

// Returns from an interrupt that never happened, to the next instruction.
[[gnu::noinline]] void ReturnToSelf() {
  asm volatile(R"(
    mov %%rsp, %%rdx
    lea -128(%%rsp), %%rsp
    mov %%ss, %%eax
    push %%rax
    push %%rdx
    pushfq
    mov %%cs, %%eax
    push %%rax
    lea 1f(%%rip), %%rax
    push %%rax
    iretq
1:)" ::
                   : "rax", "rdx", "cc", "memory");
}

}  // namespace

bool HasShadowStack() {
  std::uint64_t pointer = 0;
  asm volatile("rdsspq %0" : "+r"(pointer));  // with no shadow stack, this is a no-op
  return pointer != 0;
}

void SerializeInstructions() {
  static const bool has_serialize = HasSerialize();
  static const bool allows_iretq = !IsUnderValgrind() && !IsEmulatedByQemu();
  if (has_serialize) {
    asm volatile(".byte 0x0f, 0x01, 0xe8" ::: "memory");  // serialize
  } else if (allows_iretq && !HasShadowStack()) {
    ReturnToSelf();
  } else {
    // The last choice, because a hypervisor takes microseconds to emulate it.
    unsigned leaf = 0;
    asm volatile("cpuid" : "+a"(leaf) : : "rbx", "rcx", "rdx", "memory");
  }
}

}  // namespace twcore

#else

namespace twcore {

// No code is generated here.
bool HasShadowStack() { return false; }
void SerializeInstructions() {}

}  // namespace twcore

#endif
