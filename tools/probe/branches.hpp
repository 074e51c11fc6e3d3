#pragma once

#include <optional>
#include <string>

#include "assembly.hpp"
#include "symbols.hpp"

namespace probe {

// True for a call or a jump.
bool IsBranch(const Statement& statement);

// What takes a branch's place in the probed copy, so that it leads to probed code or reports that
// it does not. Empty if the branch is not understood. The code may define `spare_label`.
std::optional<std::string> ProbedBranch(const Statement& branch, const Symbols& symbols,
                                        const std::string& spare_label);

// An indirect jump leaves the red zone stepped over, since no register is free to hold its target.
// This is the code at which it arrives, in front of a label's copy.
extern const char* const kLandingCode;

}  // namespace probe
