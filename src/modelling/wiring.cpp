#include <twcore/detail/wiring.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <twcore/core/error.hpp>

#include "modelling/type_name.hpp"

namespace twcore::detail {
namespace {

[[noreturn]] void RefuseNetworkSize(LpId lps, std::size_t links) {
  throw ConfigError(fmt::format("out of memory for a network of {} LPs and {} links", lps, links));
}

}  // namespace

LpId Wiring::AddLps(LpId count) {
  const LpId first = LpCount();
  if (count > kMaxLps - first) {
    throw ConfigError(fmt::format("cannot add {} LPs to the {} of a network: the limit is {}",
                                  count, first, kMaxLps));
  }
  try {
    port_counts_.resize(first + count);
  } catch (const std::bad_alloc&) {
    RefuseNetworkSize(first + count, links_.size());
  }
  return first;
}

PortId Wiring::PortCount(LpId lp) const {
  if (lp < LpCount()) return port_counts_[lp];
  throw ConfigError(fmt::format("there is no LP {} in the network, which has {} so far",
                                static_cast<std::int64_t>(lp), LpCount()));
}

void Wiring::Connect(LpId first, LpId second, Time delay, bool is_one_way) {
  const auto refuse = [&](const std::string& cause) {
    throw ConfigError(fmt::format("cannot connect LP {} to LP {}: {}", first, second, cause));
  };
  if (std::max(PortCount(first), PortCount(second)) + (first == second ? 2 : 1) > kMaxPorts) {
    refuse(fmt::format("an LP may have {} ports", kMaxPorts));
  }
  if (!(delay >= 0 && delay < kNever)) {
    refuse(fmt::format("the delay must be a finite number of 0 or more, not {}", delay));
  }
  if (links_.size() == kMaxLinks) refuse(fmt::format("a network may have {} links", kMaxLinks));
  try {
    links_.push_back(
        {static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(second), delay});
    if (is_one_way) {
      is_one_way_.resize(links_.size());
      is_one_way_.back() = true;
    }
  } catch (const std::bad_alloc&) {
    RefuseNetworkSize(LpCount(), links_.size() + 1);
  }
  ++port_counts_[first];
  ++port_counts_[second];
}

PortTable::PortTable(const Wiring& wiring, std::vector<Kind> kinds) : kinds_(std::move(kinds)) {
  const std::span<const Wiring::Link> links = wiring.Links();
  if (wiring.LpCount() == 0) throw ConfigError("the network has no LPs");
  std::vector<PortId> used;
  try {
    starts_.resize(wiring.LpCount() + 1);
    used.resize(wiring.LpCount());
    ports_.resize(2 * links.size());
    links_.resize(2 * links.size());
  } catch (const std::bad_alloc&) {
    RefuseNetworkSize(wiring.LpCount(), links.size());
  }
  for (LpId lp = 0; lp < LpCount(); ++lp) starts_[lp + 1] = starts_[lp] + wiring.PortCount(lp);
  for (std::uint32_t link = 0; link < links.size(); ++link) {
    const auto& [first, second, delay] = links[link];
    const PortId first_port = used[first]++;
    const PortId second_port = used[second]++;
    ports_[starts_[first] + first_port] = {second, second_port, delay};
    ports_[starts_[second] + second_port] = {first, wiring.IsOneWay(link) ? kNoPort : first_port,
                                             delay};
    links_[starts_[first] + first_port] = links_[starts_[second] + second_port] = link;
    if (first != second) least_delay_ = std::min(least_delay_, delay);
    has_whole_delays_ &= delay == std::floor(delay);
  }
}

std::size_t PortTable::KindIndexOf(LpId lp) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(kinds_, lp, {}, &Kind::end) -
                                  kinds_.begin());
}

void PortTable::RequireClass(LpId lp, const EventType& wanted) const {
  if (&ClassOf(lp) == &wanted) return;
  throw std::invalid_argument(
      fmt::format("LP {} is a {}, not a {}", lp, TypeName(ClassOf(lp)), TypeName(wanted)));
}

}  // namespace twcore::detail
