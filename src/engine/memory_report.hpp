#pragma once

#include <string>

#include "engine/engine.hpp"

namespace twcore {

// Says where a simulation's memory has gone.
std::string DescribeMemory(const MemoryLedger& ledger, Engine& engine, LpId lps);

}  // namespace twcore
