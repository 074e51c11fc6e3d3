#include "run/room.hpp"

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include <twcore/core/error.hpp>

#include "platform/cpus/cgroup.hpp"
#include "platform/files/bytes.hpp"
#include "run/reporting.hpp"
#include "schedule/link_order.hpp"
#include "store/lp_store.hpp"

namespace twcore {
namespace {

struct MemoryCeiling {
  double bytes;
  const char* source;  // follows "the N MiB that"
};

std::string DescribeCeiling(const MemoryCeiling& ceiling) {
  return fmt::format("the {} that {}", Mebibytes(static_cast<std::int64_t>(ceiling.bytes)),
                     ceiling.source);
}

MemoryCeiling LowerUlimit() {
  rlimit space{};
  rlimit data{};
  getrlimit(RLIMIT_AS, &space);
  getrlimit(RLIMIT_DATA, &data);
  const rlim_t bytes = std::min(space.rlim_cur, data.rlim_cur);
  return {bytes == RLIM_INFINITY ? kNever : static_cast<double>(bytes),
          bytes == space.rlim_cur ? "ulimit -v allows" : "ulimit -d allows"};
}

MemoryCeiling LowestCeiling() {
  const auto installed = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  const std::array ceilings{MemoryCeiling{installed, "this machine has"},
                            MemoryCeiling{CgroupMemoryBytes(), "the process's cgroup allows"},
                            LowerUlimit()};
  return *std::ranges::min_element(ceilings, {}, &MemoryCeiling::bytes);
}

void RequireRoom(std::uint64_t lps, const RunConfig& config, const detail::Model& model) {
  const auto require = [lps](std::uint64_t bytes, const MemoryCeiling& ceiling) {
    if (static_cast<double>(bytes) <= ceiling.bytes) return;
    throw ConfigError(fmt::format("{} LPs need at least {} of memory, which is more than {}", lps,
                                  Mebibytes(static_cast<std::int64_t>(bytes)),
                                  DescribeCeiling(ceiling)));
  };
  const std::uint64_t tables = lps * LpStore::TableBytesPerLp(config);
  if (config.memory_limit != 0) {
    require(tables, {static_cast<double>(config.memory_limit), "memory-limit allows"});
  }
  // Reading the system's limits would be much of the time of a tiny simulation.
  constexpr std::uint64_t kAlwaysFits = 1 << 20;
  const std::uint64_t with_totals = tables + lps * model.totals_bytes;
  if (with_totals > kAlwaysFits) require(with_totals, LowestCeiling());
}

// See Partition. Rank 0 decides for all.
std::vector<std::uint32_t> OrderOfLps(const RunConfig& config, const detail::Model& model,
                                      Communicator& ranks) {
  if (model.ports == nullptr) return {};
  const std::vector<std::uint64_t> threads = ranks.AllGather(config.threads.Get());
  const auto workers =
      static_cast<unsigned>(std::accumulate(threads.begin(), threads.end(), std::uint64_t{0}));
  std::vector<std::uint32_t> order;
  ranks.Agree([&] {
    if (ranks.Rank() == 0) order = OrderByLinks(*model.ports, workers, config.chosen.placement);
  });
  return ListInBytes<std::uint32_t>(ranks.AllGatherBytes(BytesOfList(order))[0]);
}

}  // namespace

Partition DivideLps(const RunConfig& config, const detail::Model& model, Communicator& ranks) {
  const std::vector<std::uint32_t> order = OrderOfLps(config, model, ranks);
  std::optional<Partition> partition;
  ranks.Agree([&] {
    try {
      partition.emplace(config.lps, ranks.Rank(), ranks.Size(), model.rank_of, order);
    } catch (const std::bad_alloc&) {
      throw Error(NoRoomToSetUp(config.lps));
    }
    RequireRoom(partition->Count(), config, model);
  });
  return *std::move(partition);
}

std::string UnderUlimit() {
  const MemoryCeiling limit = LowerUlimit();
  return limit.bytes == kNever ? "" : ", within " + DescribeCeiling(limit);
}

std::string NoRoomToSetUp(LpId lps) {
  return fmt::format("out of memory while setting up {} LPs{}", lps, UnderUlimit());
}

}  // namespace twcore
