#pragma once

#include <string>

#include "engine/engine.hpp"

namespace twcore {

// The counters of all ranks, for a run that has taken `seconds`. All ranks must call it.
Report GatherReport(const Engine& engine, Communicator& communicator, double seconds);

// Adds the LPs of all ranks that have the most events and rollbacks. All ranks must call it.
void AddLeadingLps(Report& report, const LpStore& store, Communicator& communicator);

// Warns, after a run that has ended for report.reason, of processes that are left waiting for ever,
// and under --check of leases that were dropped at once. The text is the same on any number of
// ranks, which must all call it.
void WarnOfProcesses(Report& report, const detail::Model& model, const LpStore& store,
                     Communicator& ranks);

// For messages, such as "1.5 MiB".
std::string Mebibytes(std::int64_t bytes);

// Says where this rank's memory has gone.
std::string DescribeMemory(const LpStore& store, const MemoryAccount& account);

}  // namespace twcore
