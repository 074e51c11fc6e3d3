#include "platform/kernel/kernel_trampoline.hpp"

#if defined(__x86_64__)

#include <cpuid.h>

// The kernel module has saved the general registers and the flags, so all of them are free here.
// The module also resumes the interrupted code, with no `ret`, so a shadow stack stays balanced.
asm(R"(
  .pushsection .text
  .globl twcore_trampoline, twcore_trampoline_resume
  .hidden twcore_trampoline, twcore_trampoline_resume
  .type twcore_trampoline, @function
twcore_trampoline:
  .cfi_startproc
  .cfi_undefined rip
  sub $128, %rsp            # the red zone
  sub (%rdi), %rsp
  and $-64, %rsp
  .irp offset, 512, 520, 528, 536, 544, 552, 560, 568
  movq $0, \offset(%rsp)    # XRSTOR checks parts of the header that XSAVE does not write
  .endr
  mov $-1, %eax
  mov $-1, %edx
  xsave64 (%rsp)

  fninit                    # the callback starts from the ABI's floating-point defaults
  movl $0x1f80, -4(%rsp)
  ldmxcsr -4(%rsp)
  xor %ebp, %ebp
  call *8(%rdi)

  mov $-1, %eax
  mov $-1, %edx
  xrstor64 (%rsp)
  mov $39, %eax             # getpid: any call will do, and this one needs no descriptor
  syscall
twcore_trampoline_resume:
  ud2                       # reached only if the registration ended inside the callback
  .cfi_endproc
  .size twcore_trampoline, . - twcore_trampoline
  .popsection
)");

extern "C" {
[[gnu::visibility("hidden")]] void twcore_trampoline();
[[gnu::visibility("hidden")]] void twcore_trampoline_resume();
}

namespace twcore {

std::uintptr_t TrampolineEntry() { return reinterpret_cast<std::uintptr_t>(&twcore_trampoline); }

std::uintptr_t TrampolineResume() {
  return reinterpret_cast<std::uintptr_t>(&twcore_trampoline_resume);
}

std::size_t VectorStateBytes() {
  constexpr unsigned kXsaveLeaf = 0xD;
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  if (__get_cpuid(1, &eax, &ebx, &ecx, &edx) == 0 || (ecx & bit_OSXSAVE) == 0) return 0;
  return __get_cpuid_count(kXsaveLeaf, 0, &eax, &ebx, &ecx, &edx) != 0 ? ebx : 0;
}

}  // namespace twcore

#else

namespace twcore {

// KernelModule refuses to open here, so nothing asks for the addresses.
std::uintptr_t TrampolineEntry() { return 0; }
std::uintptr_t TrampolineResume() { return 0; }
std::size_t VectorStateBytes() { return 0; }

}  // namespace twcore

#endif
