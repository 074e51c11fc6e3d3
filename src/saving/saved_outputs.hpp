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

// Has those that are left cut back to where they were. That happens when they are next written, so
// that a run which is refused later leaves them alone, or at once with the second call.
void CutOutputs(Run& run, const Contents& contents);
void FlushCutOutputs(Run& run);

}  // namespace twcore
