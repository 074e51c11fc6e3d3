#include "platform/cpus/cpu_set.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "platform/cpus/cgroup.hpp"

namespace twcore {
namespace {

using CpuMask = std::array<cpu_set_t, 8>;  // Linux supports up to 8,192 CPUs

void RunOn(std::span<const unsigned> cpus) {
  CpuMask mask{};
  for (const unsigned cpu : cpus) CPU_SET_S(cpu, sizeof(mask), mask.data());
  sched_setaffinity(0, sizeof(mask), mask.data());
}

}  // namespace

std::vector<unsigned> AllowedCpus(pid_t thread) {
  CpuMask mask{};
  if (sched_getaffinity(thread, sizeof(mask), mask.data()) != 0) return {0};
  std::vector<unsigned> cpus;
  const auto count = static_cast<std::size_t>(CPU_COUNT_S(sizeof(mask), mask.data()));
  for (unsigned cpu = 0; cpus.size() < count; ++cpu) {
    if (CPU_ISSET_S(cpu, sizeof(mask), mask.data())) cpus.push_back(cpu);
  }
  return cpus;
}

unsigned UsableCpuCount() {
  return static_cast<unsigned>(
      std::min(static_cast<double>(AllowedCpus().size()), std::ceil(CgroupCpuQuota())));
}

CpuBinding::CpuBinding(std::span<const unsigned> cpus) {
  if (cpus.empty()) return;
  before_ = AllowedCpus();
  RunOn(cpus);
}

CpuBinding::~CpuBinding() {
  if (!before_.empty()) RunOn(before_);
}

}  // namespace twcore
