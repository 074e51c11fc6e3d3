#pragma once

#include <algorithm>

#include "platform/debug/modules.hpp"

namespace twcore {

// The code in which a thread can safely be interrupted, because it holds no libc lock and is not in
// the middle of libc's bookkeeping: the model's module, twcore's own, libm and the vDSO.
class CodeMap {
 public:
  explicit CodeMap(const void* model_code);

  bool IsInterruptible(std::uintptr_t ip) const {
    return std::ranges::any_of(ranges_, [ip](AddressRange range) { return range.Holds(ip); });
  }

 private:
  std::vector<AddressRange> ranges_;
};

}  // namespace twcore
