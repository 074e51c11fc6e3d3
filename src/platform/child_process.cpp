#include "platform/child_process.hpp"

#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <csignal>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {
namespace {

struct ChildJob {
  double cpu_seconds;
  const std::function<void()>& body;
  AddressRange stack;
};

int StartChild(void* argument) {
  const ChildJob& job = *static_cast<ChildJob*>(argument);
  prctl(PR_SET_DUMPABLE, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // or it would keep a killed run's files locked
  mprotect(std::bit_cast<void*>(job.stack.begin), std::size_t{1} << 20, PROT_NONE);  // a guard
  struct sigaction leave {};
  leave.sa_handler = _exit;
  sigset_t endings;
  sigemptyset(&endings);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGPROF}) {
    sigaction(signal, &leave, nullptr);
    sigaddset(&endings, signal);
  }
  const auto microseconds = static_cast<long>(job.cpu_seconds * 1e6);
  const itimerval limit{{}, {microseconds / 1'000'000, microseconds % 1'000'000}};
  setitimer(ITIMER_PROF, &limit, nullptr);
  pthread_sigmask(SIG_UNBLOCK, &endings, nullptr);
  try {
    job.body();
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

}  // namespace

ScratchMemory::ScratchMemory(std::size_t bytes, Sharing sharing) : bytes_(bytes) {
  const int flags =
      (sharing == kPrivate ? MAP_PRIVATE : MAP_SHARED) | MAP_ANONYMOUS | MAP_NORESERVE;
  void* mapped = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
  data_ = mapped == MAP_FAILED ? nullptr : static_cast<std::byte*>(mapped);
  if (data_ != nullptr) madvise(data_, bytes, MADV_NOHUGEPAGE);
}

ScratchMemory::~ScratchMemory() {
  if (data_ != nullptr) munmap(data_, bytes_);
}

AddressRange ScratchMemory::Range() const {
  return {AddressOf(data_), AddressOf(data_) + (data_ == nullptr ? 0 : bytes_)};
}

bool ChildProcess::Run(double cpu_seconds, const std::function<void()>& body) {
  if (stack_.Data() == nullptr) return false;
  ChildJob job{cpu_seconds, body, Stack()};
  // The copy starts with every signal blocked, so that it runs none of the host's handlers.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const pid_t child = clone(StartChild, std::bit_cast<void*>(Stack().end), CLONE_UNTRACED, &job);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (child < 0) return false;
  while (waitpid(child, nullptr, __WALL) < 0 && errno == EINTR) {
  }
  return true;
}

bool ChildProcess::Confine() {
  constexpr std::array<unsigned, 16> kAllowed{
      SYS_mprotect,      SYS_rt_sigreturn, SYS_mmap,         SYS_munmap,
      SYS_mremap,        SYS_madvise,      SYS_brk,          SYS_rt_sigprocmask,
      SYS_sched_yield,   SYS_exit_group,   SYS_gettimeofday, SYS_getrandom,
      SYS_clock_gettime, SYS_getpid,       SYS_gettid,       SYS_rt_sigaction};
  constexpr std::size_t kTail = 6;
  std::array<sock_filter, 1 + kAllowed.size() + kTail> code{};
  auto* out = code.begin();
  *out++ = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr));
  for (const unsigned call : kAllowed) {
    const auto to_last = static_cast<std::uint8_t>(code.end() - out - 2);
    *out++ = BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, to_last, 0);
  }
  // glibc aborts if waking fails. Waiting would be for ever, with no other thread.
  *out++ = BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_futex, 0, 3);
  *out++ = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, args) + sizeof(std::uint64_t));
  *out++ = BPF_STMT(BPF_ALU | BPF_AND | BPF_K, static_cast<unsigned>(FUTEX_CMD_MASK));
  *out++ = BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, FUTEX_WAKE, 1, 0);
  *out++ = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM);
  *out = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  const sock_fprog program{code.size(), code.data()};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
         prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

}  // namespace twcore
