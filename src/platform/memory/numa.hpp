// NUMA through libnuma. Where the kernel or a container refuses a call, memory just stays put.
#pragma once

#include <cstddef>

namespace twcore {

// 0 where the system does not say.
unsigned NodeOfCpu(unsigned cpu);

// Pages that are first touched from now on come from `node` while it has room.
void PreferNode(std::byte* start, std::size_t bytes, unsigned node);

// Returns how many of the pages are on `node` afterwards.
std::size_t MovePages(std::byte* start, std::size_t bytes, unsigned node);

}  // namespace twcore
