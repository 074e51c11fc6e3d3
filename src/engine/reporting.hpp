#pragma once

#include <string>

#include "engine/engine.hpp"

namespace twcore {

// The counters of all ranks. With `detailed`, also the timeline, the series and the leading LPs.
Report GatherReport(Engine& engine, HostLink& host, bool detailed);

// Says where this rank's memory has gone.
std::string DescribeMemory(Engine& engine, const HostLink& host);

}  // namespace twcore
