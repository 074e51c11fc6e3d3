// What the tests can ask for on the platform that they are built for.
#pragma once

#include <initializer_list>
#include <string_view>
#include <vector>

namespace twcore::test {

// Whether a checkpoint mode or a tracker exists here. Nothing is tried at run time, so on x86-64 a
// missing one fails its tests.
inline bool IsOffered([[maybe_unused]] std::string_view name) {
#if !defined(__x86_64__)
  if (name == "chunk" || name == "undo") return false;  // they need probes
#endif
#if defined(TWCORE_TESTS_EMULATED)
  if (name == "uffd") return false;
#endif
  return true;
}

inline std::vector<const char*> Offered(std::initializer_list<const char*> names) {
  std::vector<const char*> offered(names);
  std::erase_if(offered, [](const char* name) { return !IsOffered(name); });
  return offered;
}

}  // namespace twcore::test
