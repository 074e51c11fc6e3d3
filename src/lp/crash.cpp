#include "lp/crash.hpp"

#include <cstdio>
#include <utility>

#include <twcore/core/heap_scope.hpp>

namespace twcore {

void CrashRecord::Note(const CrashSite& site, std::uintptr_t top) {
  if (std::exchange(is_noted_, true)) return;
  signal_ = site.signal;
  std::snprintf(cause_.data(), cause_.size(), "%s", site.cause);
  if (site.context != nullptr) {
    stack_.Record(*site.context, site.address, top);
  } else {
    stack_.Record(site.address, top);
  }
}

Crash CrashRecord::Take() {
  const HeapScope heap;
  is_noted_ = false;
  return {cause_.data(), {stack_.Frames().begin(), stack_.Frames().end()}, signal_};
}

}  // namespace twcore
