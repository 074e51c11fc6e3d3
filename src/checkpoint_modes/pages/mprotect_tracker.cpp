// Pages are made read-only, and the first write to a partition opens it again from SIGSEGV.
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <fstream>

#include <twcore/core/error.hpp>

#include "checkpoint_modes/pages/page_tracker.hpp"
#include "memory/segment.hpp"
#include "platform/signals/signals.hpp"

namespace twcore {
namespace {

// Each protected or reopened stretch splits a mapping in up to three, and the kernel limits the
// mappings of a process. Half of the limit is left to the host.
class MappingBudget {
 public:
  bool Take(std::size_t keep_back) {
    if (used_.fetch_add(2, std::memory_order_relaxed) + keep_back < limit_) return true;
    Give(1);
    return false;
  }
  void Give(std::size_t stretches) { used_.fetch_sub(2 * stretches, std::memory_order_relaxed); }
  std::size_t Limit() const { return limit_; }

 private:
  static std::size_t ReadLimit() {
    std::size_t limit = 0;
    return std::ifstream("/proc/sys/vm/max_map_count") >> limit ? limit : 65530;
  }

  std::size_t limit_ = ReadLimit() / 2;
  std::atomic<std::size_t> used_{0};
};

MappingBudget& Budget() {
  static MappingBudget budget;
  return budget;
}

bool Open(Extent& extent, std::size_t first, std::size_t count) {
  std::fill_n(&extent.opened[first], count, 1);
  return mprotect(extent.Page(first), count * SystemPageBytes(), PROT_READ | PROT_WRITE) == 0;
}

// Only the thread that holds an LP writes to it, so the extent is this thread's to change.
bool OnFault(int, siginfo_t& info, ucontext_t&) {
  const Segment* segment = info.si_code == SEGV_ACCERR ? Segment::Of(info.si_addr) : nullptr;
  auto* extent =
      segment == nullptr ? nullptr : static_cast<Extent*>(segment->PageAt(info.si_addr).watcher);
  if (extent == nullptr) return false;
  const std::size_t page = (AddressOf(info.si_addr) - AddressOf(extent->base)) / SystemPageBytes();
  if (extent->opened[page] != 0) return false;  // already writable, so not a write fault

  const unsigned order = extent->orders[page];
  const std::size_t first = page >> order << order;
  if (Budget().Take(0)) {
    ++extent->openings;
    if (Open(*extent, first, std::min(std::size_t{1} << order, extent->pages - first))) return true;
  }
  return Open(*extent, 0, extent->pages);  // which needs no new mapping
}

// Finds written pages by write-protecting them and handling the faults.
class MprotectTracker final : public PageTracker {
 public:
  bool Harvest(Extents extents) override {
    for (const auto& extent : extents) {
      if (!extent->armed && !Enlist(*extent)) return false;
      extent->dirty.swap(extent->opened);
      std::ranges::fill(extent->opened, 0);
      Budget().Give(std::exchange(extent->openings, 0));
      const bool any = std::ranges::count(extent->dirty, 1) != 0;
      if (any && mprotect(extent->base, extent->Bytes(), PROT_READ) != 0) return false;
    }
    // The fault handler reads and writes the extents during the model's stores, unseen by the
    // compiler.
    std::atomic_signal_fence(std::memory_order_seq_cst);
    return true;
  }

  void Release(Extent& extent) override {
    if (!std::exchange(extent.armed, false)) return;
    if (Open(extent, 0, extent.pages)) {
      SetWatcher(extent, nullptr);
      Budget().Give(std::exchange(extent.openings, 0) + 1);
      return;
    }
    throw Error("cannot make LP memory writable again: the process has too many mappings");
  }

  bool OpensPartitions() const override { return true; }

 private:
  static bool Enlist(Extent& extent) {
    if (!Budget().Take(Budget().Limit() / 4)) return false;
    std::ranges::fill(extent.opened, 1);
    SetWatcher(extent, &extent);
    extent.armed = true;
    return true;
  }

  static void SetWatcher(const Extent& extent, Extent* watcher) {
    Segment::Page* pages = &Segment::Of(extent.base)->PageAt(extent.base);
    for (std::size_t page = 0; page < extent.Bytes() / kPageBytes; ++page) {
      pages[page].watcher = watcher;
    }
  }

  SignalHook hook_{SIGSEGV, OnFault};
};

}  // namespace

std::unique_ptr<PageTracker> MakeMprotectTracker() { return std::make_unique<MprotectTracker>(); }

}  // namespace twcore
