// What the assembly in probe_stubs.cpp shares with C++. The assembly relies on these layouts.
#pragma once

#include <cstdint>

#include "tracking/probes.hpp"

namespace twcore {

struct ProbeState {
  WordWrite* cursor;
  WordWrite* limit;      // there is room for two words from any cursor before it
  std::uint64_t unseen;  // nonzero once the event has counted as writing anywhere
  Probes* probes;
};

// An entry of the hash table from plain code to its probed copy. A search goes linearly from
// ProbedCopyOffset. A key of 0 ends a search.
struct ProbedCopy {
  // A function's address, or the complement of a label's, since the two may be equal.
  std::uintptr_t key;
  const void* probed;
};

struct ProbedCopyTable {
  const ProbedCopy* slots;
  std::uint64_t mask;  // of a byte offset
};

inline std::uint64_t ProbedCopyOffset(std::uintptr_t key, std::uint64_t mask) {
  return (key * 0x61c88647 >> 24) & mask;
}

// NOLINTBEGIN(readability-identifier-naming): named for the assembly
extern "C" {
[[gnu::tls_model("initial-exec"),
  gnu::visibility("hidden")]] extern constinit thread_local ProbeState twcore_probe_state;
[[gnu::visibility("hidden")]] extern const char twcore_stubs_begin, twcore_stubs_end;
[[gnu::visibility("hidden")]] extern ProbedCopyTable twcore_probed_table;
[[gnu::visibility("hidden")]] void twcore_probes_range(void* start, std::size_t bytes);
[[gnu::visibility("hidden")]] void twcore_probes_unseen();
}
// NOLINTEND(readability-identifier-naming)

}  // namespace twcore
