#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace twcore {

// The code in which a thread can safely be interrupted, because it holds no libc lock and is not in
// the middle of libc's bookkeeping: the model's module, twcore's own, libm and the vDSO.
class CodeMap {
 public:
  explicit CodeMap(const void* model_code);

  bool IsInterruptible(std::uintptr_t ip) const {
    for (const auto& [start, bytes] : ranges_) {
      if (ip - start < bytes) return true;
    }
    return false;
  }

 private:
  std::vector<std::pair<std::uintptr_t, std::size_t>> ranges_;
};

}  // namespace twcore
