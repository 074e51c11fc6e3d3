// The only header of this folder that others include.
#pragma once

#include "lp/rollback/checkpointing.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// Throws ConfigError, with the remedy, for what was asked for by name and is not to be had.
std::unique_ptr<Checkpointing> MakeCheckpointing(const RunConfig& config,
                                                 const detail::Model& model, LpId local_lps,
                                                 MemoryAccount& memory);

// Tracking pages may need signals.
bool MayTrackPages(const RunConfig& config);

}  // namespace twcore
