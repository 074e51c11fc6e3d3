#pragma once

#include <cstddef>
#include <cstdint>

namespace twcore {

// The user-mode half of a diversion, as struct twcore_switch describes it. Its argument points to
// two words: VectorStateBytes(), then a function to call with the argument and the interrupted
// address.
std::uintptr_t TrampolineEntry();
std::uintptr_t TrampolineResume();

// The stack space that XSAVE needs. Zero where the trampoline cannot run.
std::size_t VectorStateBytes();

}  // namespace twcore
