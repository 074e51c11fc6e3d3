#include "platform/memory/numa.hpp"

#include <numa.h>
#include <numaif.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <vector>

#include "platform/memory/virtual_memory.hpp"

namespace twcore {

unsigned NodeOfCpu(unsigned cpu) {
  static std::mutex mutex;  // libnuma fills its tables on first use, with no lock
  const std::scoped_lock lock(mutex);
  if (numa_available() < 0 || numa_max_node() == 0) return 0;
  return static_cast<unsigned>(std::max(numa_node_of_cpu(static_cast<int>(cpu)), 0));
}

// Calls mbind directly, since libnuma's wrappers print when they fail.
void PreferNode(std::byte* start, std::size_t bytes, unsigned node) {
  std::array<unsigned long, 16> mask{};
  if (node >= 64 * mask.size()) return;
  mask[node / 64] = 1UL << (node % 64);
  mbind(start, bytes, MPOL_PREFERRED, mask.data(), 64 * mask.size(), 0);
}

std::size_t MovePages(std::byte* start, std::size_t bytes, unsigned node) {
  const std::span whole = SystemPagesIn({start, RoundUp(bytes, kPageBytes)});
  // Splits any huge page that the range covers in part, or other LPs' memory would move too.
  madvise(whole.data(), whole.size(), MADV_COLD);
  std::vector<void*> pages;
  for (std::size_t at = 0; at < whole.size(); at += SystemPageBytes()) pages.push_back(&whole[at]);
  const std::vector<int> targets(pages.size(), static_cast<int>(node));
  std::vector<int> status(pages.size(), -1);
  numa_move_pages(0, pages.size(), pages.data(), targets.data(), status.data(), MPOL_MF_MOVE);
  return static_cast<std::size_t>(std::ranges::count(status, static_cast<int>(node)));
}

}  // namespace twcore
