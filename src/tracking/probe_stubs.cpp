// The entry points that probed code calls between two of its own instructions. Each keeps every
// register and the flags. The usual paths stay in assembly, since calling C++ means saving the
// vector registers. Each returns to its caller, as a shadow stack demands.
#include "tracking/probe_stubs.hpp"

#if defined(__x86_64__)
asm(R"(
.pushsection .text
.globl twcore_stubs_begin, twcore_stubs_end
.hidden twcore_stubs_begin, twcore_stubs_end
twcore_stubs_begin:

.macro twcore_push registers:vararg
  .irp register, \registers
  push %\register
  .cfi_adjust_cfa_offset 8
  .endr
.endm

.macro twcore_pop registers:vararg
  .irp register, \registers
  pop %\register
  .cfi_adjust_cfa_offset -8
  .endr
.endm

# A probe moves the stack pointer with no call frame information of its own. So the stub's frame is
# described as `frame` bytes, which include that move, and an unwinder finds the caller as it was.
.macro twcore_entry name, frame
  .globl \name
  .type \name, @function
  .p2align 4
\name:
  .cfi_startproc
  .cfi_def_cfa_offset \frame
  .cfi_offset 16, -\frame
  endbr64
.endm

.macro twcore_end name
  .cfi_endproc
  .size \name, . - \name
.endm

# Leaves the thread's ProbeState at %fs:(%rcx). lahf and sahf are much faster than pushf and popf.
.macro twcore_save
  twcore_push rax
  seto %al
  lahf
  twcore_push rax, rcx, rdx
  mov twcore_probe_state@gottpoff(%rip), %rcx
.endm

.macro twcore_restore
  twcore_pop rdx, rcx, rax
  add $127, %al
  sahf
  twcore_pop rax
.endm

# Calls the C++ function at %rax. It keeps all but %rax, %rdx and the flags.
.p2align 4
.type twcore_call_out, @function
twcore_call_out:
  .cfi_startproc
  twcore_push rbp
  .cfi_offset %rbp, -16
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  .irp register, rcx, rsi, rdi, r8, r9, r10, r11, rax
  push %\register
  .endr
  sub $2752, %rsp
  and $-64, %rsp
  .irp at, 512, 520, 528, 536, 544, 552, 560, 568
  movq $0, \at(%rsp)
  .endr
  mov $0x800e7, %eax  # x87, SSE, AVX, AVX-512 and APX
  xor %edx, %edx
  xsave64 (%rsp)
  fninit
  call *-64(%rbp)
  mov $0x800e7, %eax
  xor %edx, %edx
  xrstor64 (%rsp)
  lea -56(%rbp), %rsp
  .irp register, r11, r10, r9, r8, rdi, rsi, rcx, rbp
  pop %\register
  .endr
  .cfi_def_cfa %rsp, 8
  .cfi_restore %rbp
  ret
twcore_end twcore_call_out

# Logs the words that hold the %rsi bytes at %rdi, or leaves them to C++ if they do not all fit.
.macro twcore_log_words
  twcore_save
  twcore_push rdi
  test %rsi, %rsi
  jz 3f
  lea 32(,%rsi,2), %rax
  add %fs:(%rcx), %rax
  cmp %fs:8(%rcx), %rax
  jae 4f
  add %rdi, %rsi
  and $-8, %rdi
  mov %fs:(%rcx), %rax
2:
  mov (%rdi), %rdx
  mov %rdi, (%rax)
  mov %rdx, 8(%rax)
  add $16, %rax
  add $8, %rdi
  cmp %rsi, %rdi
  jb 2b
  mov %rax, %fs:(%rcx)
3:
  .cfi_remember_state
  twcore_pop rdi
  twcore_restore
  twcore_pop rsi
  ret
  .cfi_restore_state
4:
  lea twcore_probes_range(%rip), %rax
  call twcore_call_out
  jmp 3b
.endm

twcore_entry __twcore_store, 144
  twcore_push rsi
  twcore_log_words
twcore_end __twcore_store

.macro twcore_leave_quickly
  twcore_pop rdx, rcx
  add $127, %al
  sahf
  twcore_pop rax
.endm

# The usual store is aligned and of one or two words, and is logged with no loop. It does not keep
# %rdi, which the probe restores.
.macro twcore_log_aligned bytes
  twcore_push rax
  seto %al
  lahf
  twcore_push rcx, rdx
  .cfi_remember_state
  mov twcore_probe_state@gottpoff(%rip), %rcx
  mov %fs:(%rcx), %rdx
  test $((\bytes - 1) & 7), %dil
  jnz 5f
  cmp %fs:8(%rcx), %rdx
  jae 5f
  and $-8, %rdi
  mov %rdi, (%rdx)
.if \bytes == 16
  pushq (%rdi)
  .cfi_adjust_cfa_offset 8
  popq 8(%rdx)
  .cfi_adjust_cfa_offset -8
  add $16, %rdx
  add $8, %rdi
  mov %rdi, (%rdx)
.endif
  mov (%rdi), %rdi
  mov %rdi, 8(%rdx)
  add $16, %rdx
  mov %rdx, %fs:(%rcx)
  twcore_leave_quickly
  ret
  .cfi_restore_state
5:
  twcore_leave_quickly
.endm

.irp bytes, 1, 2, 4, 8, 10, 16, 32, 64
twcore_entry __twcore_store\bytes, 144
.if \bytes <= 16 && \bytes != 10
  twcore_log_aligned \bytes
.endif
  twcore_push rsi
  mov $\bytes, %esi
  twcore_log_words
twcore_end __twcore_store\bytes
.endr

.macro twcore_report_unseen
  cmpq $0, %fs:16(%rcx)
  jne 9f
  lea twcore_probes_unseen(%rip), %rax
  call twcore_call_out
9:
.endm

twcore_entry __twcore_unseen, 136
  twcore_save
  twcore_report_unseen
  twcore_restore
  ret
twcore_end __twcore_unseen

# Looks for the key %rdx in the table of probed copies. If it is there, this puts the copy's address
# in the slot above the return address, and goes on at `found`.
.macro twcore_search found
  imul $0x61c88647, %rdx, %rax
  shr $24, %rax
  mov twcore_probed_table(%rip), %rsi
1:
  and twcore_probed_table+8(%rip), %rax
  add $16, %rax
  cmpq $0, -16(%rsi,%rax)
  je 2f
  cmp %rdx, -16(%rsi,%rax)
  jne 1b
  mov -8(%rsi,%rax), %rdx
  mov %rdx, 48(%rsp)
  jmp \found
2:
.endm

# Replaces the function's address above the return address by that of its probed copy.
twcore_entry __twcore_translate, 16
  twcore_save
  twcore_push rsi
  mov 48(%rsp), %rdx
  twcore_search 3f
  twcore_report_unseen
3:
  twcore_pop rsi
  twcore_restore
  ret
twcore_end __twcore_translate

# The same for an indirect jump, which needs code that first steps back over the red zone. A label's
# copy has its own. Any other target is a function, so the red zone is free to hold its address.
twcore_entry __twcore_find_landing, 144
  twcore_save
  twcore_push rsi
  mov 48(%rsp), %rdx
  not %rdx
  twcore_search 4f
  not %rdx
  twcore_search 3f
  twcore_report_unseen
3:
  mov 48(%rsp), %rdx
  mov %rdx, 176(%rsp)
  lea twcore_tail_call(%rip), %rdx
  mov %rdx, 48(%rsp)
4:
  twcore_pop rsi
  twcore_restore
  ret
twcore_end __twcore_find_landing

.type twcore_tail_call, @function
twcore_tail_call:
  .cfi_startproc
  .cfi_adjust_cfa_offset 136
  lea 136(%rsp), %rsp
  .cfi_adjust_cfa_offset -136
  notrack jmp *-8(%rsp)
twcore_end twcore_tail_call

twcore_stubs_end:
.popsection
)");
#endif
