// The series, trace and output files of a run that is saved or loaded. Only rank 0 has any.
#pragma once

#include <string>
#include <vector>

#include "saving/contents.hpp"

namespace twcore {

// Puts them on the disk, and notes how far they have got. Throws std::runtime_error.
void SyncOutputs(Run& run, Contents& contents);

// Leaves in `contents` only the files that can be continued, and returns a warning for each other.
// It changes no file, and throws std::runtime_error for one that it would have to spoil.
std::vector<std::string> PlanOutputs(Run& run, Contents& contents);

// Has the files that PlanOutputs left in `contents` cut back to where they were when the run was
// saved. Each is cut when it is next written, so a run that is refused before then leaves it alone.
// FlushCutOutputs cuts them at once.
void CutOutputs(Run& run, const Contents& contents);
void FlushCutOutputs(Run& run);

}  // namespace twcore
