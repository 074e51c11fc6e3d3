#pragma once

#include <sys/types.h>

#include <span>
#include <vector>

namespace twcore {

// The CPUs that a thread may run on, by default the calling one, in ascending order; never empty.
std::vector<unsigned> AllowedCpus(pid_t thread = 0);

// How many of them the calling thread's process can keep busy: its cgroup's quota, rounded up, if
// that is less.
unsigned UsableCpuCount();

// Keeps the calling thread on `cpus` while it lives. It does nothing if the list is empty or the
// system refuses.
class CpuBinding {
 public:
  explicit CpuBinding(std::span<const unsigned> cpus);
  ~CpuBinding();
  CpuBinding(CpuBinding&&) = delete;

 private:
  std::vector<unsigned> before_;
};

}  // namespace twcore
