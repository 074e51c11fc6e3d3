#include "checkpoint_modes/pages/page_tracker.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "memory/segment.hpp"
#include "platform/cpus/clock.hpp"

namespace twcore {

PageCosts PageTracker::MeasureCosts() {
  constexpr std::size_t kPages = 8;
  const auto membership = Join();
  const Segment scratch(1, 1, Segment::kSmallPages);
  const std::array extents{std::make_unique<Extent>(scratch.Begin(), kPages)};
  Extent& extent = *extents[0];
  std::vector<std::byte> log(extent.Bytes());
  const auto time = [](auto&& action) {
    std::array<Ticks, 3> times{};
    for (Ticks& took : times) {
      const Ticks start = ReadTicks();
      action();
      took = ReadTicks() - start;
    }
    std::sort(times.begin(), times.end());
    return static_cast<float>(times[1]);
  };
  const auto write = [&](std::size_t pages) {
    for (std::size_t page = 0; page < pages; ++page) {
      *static_cast<volatile std::byte*>(extent.Page(page)) = {};
    }
    Harvest(extents);
  };
  const auto copy_all = [&] {
    std::memcpy(log.data(), extent.base, log.size());
    PrefetchLine(log.data());  // keeps the copy from being optimised away
  };

  PageCosts costs;
  costs.opens_partitions = OpensPartitions();
  write(kPages);
  const float one = time([&] { write(1); });
  costs.fault = std::max(time([&] { write(kPages); }) - one, 0.0F) / (kPages - 1);
  costs.call = std::max(one - costs.fault, 0.0F);
  costs.copy = time(copy_all) / kPages;
  Release(extent);
  return costs;
}

}  // namespace twcore
