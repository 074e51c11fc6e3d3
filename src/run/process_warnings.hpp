#pragma once

#include "cluster/communicator.hpp"
#include "store/lp_store.hpp"

namespace twcore {

// Warns, after a run that has ended for report.reason, of processes that are left waiting for ever,
// and under --check of leases that were dropped at once. The text is the same on any number of
// ranks, which must all call it.
void WarnOfProcesses(Report& report, const detail::Model& model, const LpStore& store,
                     Communicator& ranks);

}  // namespace twcore
