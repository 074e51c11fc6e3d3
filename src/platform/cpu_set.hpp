#pragma once

#include <span>
#include <vector>

namespace twcore {

// The CPUs that the calling thread may run on, in ascending order; never empty.
std::vector<unsigned> AllowedCpus();

// Keeps the calling thread on `cpus` while it lives. It does nothing if the list is empty or the
// system refuses.
class CpuBinding {
 public:
  explicit CpuBinding(std::span<const unsigned> cpus);
  ~CpuBinding();
  CpuBinding(const CpuBinding&) = delete;
  CpuBinding& operator=(const CpuBinding&) = delete;

 private:
  std::vector<unsigned> before_;
};

}  // namespace twcore
