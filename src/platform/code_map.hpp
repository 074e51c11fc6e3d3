#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace twcore {

// Where a thread holds no lock of the C library's and is halfway through none of its bookkeeping:
// in the module that has the model's code, in twcore's own, in libm and in the vDSO.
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
