#pragma once

#include <string>

#include "assembly.hpp"

namespace probe {

// Dual coding: returns the assembly with a probed copy of each function added. Throws
// NotUnderstood.
//
// A probed copy is the same instructions with probes between them, so it computes the same values
// in the same stack frame, and uses the same data. It lies in the same section, so the linker keeps
// or drops both. Every address that is taken is the plain code's; a copy that calls or jumps
// through one asks the runtime for the target's probed copy, and counts as writing anywhere if
// there is none.
//
// Only what is known is copied. At anything else the copy reports that it may write anywhere, and
// jumps to the same place in the plain code.
std::string AddProbedCopies(const Assembly& assembly);

}  // namespace probe
