// With asynchronous userfaultfd write protection the kernel resolves a write fault by itself, and
// PAGEMAP_SCAN lists the written pages and protects them again in one call.
#include <fcntl.h>
#include <fmt/format.h>
#include <linux/userfaultfd.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include <twcore/core/error.hpp>

#include "checkpoint_modes/pages/page_tracker.hpp"
#include "memory/segment.hpp"
#include "platform/files/file_descriptor.hpp"

namespace twcore {
namespace {

// Linux 6.7's interface, which older headers lack.
constexpr int kUserModeOnly = 1;
constexpr std::uint64_t kFeatures = 1 << 13 | 1 << 15;  // WP_UNPOPULATED, WP_ASYNC
constexpr std::uint64_t kProtectMatching = 1;
constexpr std::uint64_t kRequireAsync = 2;
constexpr std::uint64_t kPageIsWritten = 2;

struct Region {
  std::uint64_t start;
  std::uint64_t end;
  std::uint64_t categories;
};

struct ScanRequest {
  std::uint64_t size = sizeof(ScanRequest);
  std::uint64_t flags = kProtectMatching | kRequireAsync;
  std::uint64_t start = 0;
  std::uint64_t end = 0;
  std::uint64_t walk_end = 0;
  std::uint64_t regions = 0;
  std::uint64_t region_count = 0;
  std::uint64_t max_pages = 0;
  std::uint64_t category_inverted = 0;
  std::uint64_t category_mask = kPageIsWritten;
  std::uint64_t category_any_of = 0;
  std::uint64_t return_mask = kPageIsWritten;
};

constexpr unsigned long kPagemapScan = _IOWR('f', 16, ScanRequest);

// Finds written pages through userfaultfd and PAGEMAP_SCAN.
class UffdTracker final : public PageTracker {
 public:
  UffdTracker() {
    uffdio_api api{UFFD_API, kFeatures, 0};
    if (!faults_.IsOpen() || !pagemap_.IsOpen() || ioctl(faults_.Get(), UFFDIO_API, &api) != 0) {
      throw ConfigError(
          fmt::format("tracker uffd is not available ({}): it needs Linux 6.7 or later and "
                      "permission to call userfaultfd; use tracker mprotect",
                      std::generic_category().message(errno)));
    }
  }

  bool Harvest(Extents extents) override {
    bool scanned = true;
    for (const auto& extent : extents) {
      const bool was_armed = std::exchange(extent->armed, true);
      if (!was_armed && !Register(*extent)) return false;
      for (std::size_t page = 0; page < extent->pages; ++page) {
        const std::uint8_t unarmed = extent->orders[page] == 0 ? 0 : 1;
        extent->dirty[page] = was_armed ? unarmed | extent->opened[page] : 1;
        extent->opened[page] = unarmed;
      }
      ForEachRun(
          extent->pages, [&](std::size_t page) { return extent->opened[page] == 0; },
          [&](std::size_t first, std::size_t count) { scanned &= Scan(*extent, first, count); });
    }
    return scanned;
  }

  void Release(Extent& extent) override {
    if (!std::exchange(extent.armed, false)) return;
    uffdio_writeprotect request{{AddressOf(extent.base), extent.Bytes()}, 0};
    ioctl(faults_.Get(), UFFDIO_WRITEPROTECT, &request);  // if it fails, writes are only slower
  }

  bool OpensPartitions() const override { return false; }

 private:
  // Registers the whole segment, so that its mapping is not split.
  bool Register(const Extent& extent) const {
    const Segment& segment = *Segment::Of(extent.base);
    uffdio_register request{
        {AddressOf(segment.Begin()), static_cast<std::uint64_t>(segment.End() - segment.Begin())},
        UFFDIO_REGISTER_MODE_WP,
        0};
    return ioctl(faults_.Get(), UFFDIO_REGISTER, &request) == 0;
  }

  bool Scan(Extent& extent, std::size_t first, std::size_t count) const {
    std::array<Region, 64> regions;
    ScanRequest request;
    request.walk_end = AddressOf(extent.Page(first));
    request.end = AddressOf(extent.Page(first + count));
    request.regions = AddressOf(regions.data());
    request.region_count = regions.size();
    while (request.walk_end < request.end) {
      request.start = request.walk_end;
      const int found = ioctl(pagemap_.Get(), kPagemapScan, &request);
      if (found < 0) return false;
      for (const Region& region : std::span(regions).first(static_cast<std::size_t>(found))) {
        std::fill_n(&extent.dirty[(region.start - AddressOf(extent.base)) / SystemPageBytes()],
                    (region.end - region.start) / SystemPageBytes(), 1);
      }
    }
    return true;
  }

  FileDescriptor faults_{static_cast<int>(syscall(SYS_userfaultfd, O_CLOEXEC | kUserModeOnly))};
  FileDescriptor pagemap_{open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC)};
};

}  // namespace

std::unique_ptr<PageTracker> MakeUffdTracker() { return std::make_unique<UffdTracker>(); }

}  // namespace twcore
