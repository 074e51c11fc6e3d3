#pragma once

#include <optional>
#include <string>

#include "assembly.hpp"

namespace probe {

// Tells the runtime that what follows may write anywhere. Like every probe it keeps all registers,
// the flags and the red zone. src/tracking/probe_stubs.cpp has the other side.
extern const char* const kUnseenProbe;

// The code to put before an instruction that is no branch, which is "" if it cannot write LP
// memory. There is no value unless all that the instruction writes is known.
std::optional<std::string> ProbeBefore(const Statement& instruction);

// Reports a write of `bytes` (1, 2, 4, 8, 10, 16, 32 or 64) at the memory operand `address`.
std::string StoreProbe(const std::string& address, int bytes);

}  // namespace probe
