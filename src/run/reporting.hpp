#pragma once

#include <string>

#include "engine/engine.hpp"

namespace twcore {

// The counters of all ranks, for a run that has taken `seconds`. All ranks must call it.
Report GatherReport(const Engine& engine, Communicator& communicator, double seconds);

// Adds the LPs of all ranks that have the most events and rollbacks. All ranks must call it.
void AddLeadingLps(Report& report, const LpStore& store, Communicator& communicator);

// For messages, such as "1.5 MiB".
std::string Mebibytes(std::int64_t bytes);

// Says where this rank's memory has gone.
std::string DescribeMemory(const LpStore& store, const MemoryAccount& account);

}  // namespace twcore
