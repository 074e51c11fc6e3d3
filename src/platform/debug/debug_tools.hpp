// Finds out, at run time, which debugging tools watch the process. A sanitizer counts even if only
// the model was built with it.
#pragma once

#include <cstddef>

namespace twcore {

// Under any of Valgrind's tools.
bool UnderValgrind();

bool UnderThreadSanitizer();

// Under AddressSanitizer, ThreadSanitizer, MemorySanitizer or Valgrind.
bool UnderMemoryChecker();

// The name of the tool that checks accesses to blocks from malloc, or null if there is none.
const char* HeapCheckerName();

// ThreadSanitizer runs, but twcore was built without it, so it misses how the workers synchronise.
bool IsThreadSanitizerBlind();

// For bytes that are about to be compared, padding and all: keeps Valgrind from reporting that.
void MarkInitialised(const void* start, std::size_t bytes);

// Keeps LeakSanitizer from reporting a block, or what it points to. Any address will do.
void ExcuseLeak(const void* block);

}  // namespace twcore
