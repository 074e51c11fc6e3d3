#pragma once

#include <cstdint>
#include <vector>

#include <twcore/detail/wiring.hpp>

#include "settings/run_config.hpp"

namespace twcore {

// The LPs of a network in an order that leaves few links between equal stretches of it, one for
// each of `workers`. Empty if the order of their numbers will do.
std::vector<std::uint32_t> OrderByLinks(const detail::PortTable& ports, unsigned workers,
                                        LpPlacement placement);

// The weight of the links between those stretches. A short link weighs more, since an event that
// crosses it is more likely to be a straggler.
std::uint64_t CutWeight(const detail::PortTable& ports, unsigned workers,
                        const std::vector<std::uint32_t>& order);

}  // namespace twcore
