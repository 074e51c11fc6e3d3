// Whether the system has room for a simulation.
#pragma once

#include <string>

#include "cluster/communicator.hpp"
#include "events/partition.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// This rank's LPs. Before anything is allocated for them, it throws ConfigError on all ranks if
// those of any rank cannot fit.
Partition DivideLps(const RunConfig& config, const detail::Model& model, Communicator& ranks);

// The end of a message about memory that the system refused: the limit set by `ulimit`, if any.
std::string UnderUlimit();

// The message for memory that the system refuses before the first event.
std::string NoRoomToSetUp(LpId lps);

}  // namespace twcore
