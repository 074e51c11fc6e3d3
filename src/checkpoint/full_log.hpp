#pragma once

#include <cstddef>

#include "memory/block_pool.hpp"
#include "memory/lp_state.hpp"

namespace twcore {

// A packed copy of one LP: its registers, then its allocator's bitmap, then its live chunks.
class FullLog {
 public:
  static FullLog* Save(const LpState& state, BlockPool& pool);
  void Restore(LpState& state) const;

  std::size_t Bytes() const { return bytes_; }

 private:
  FullLog(const LpRegisters& registers, std::size_t bytes, std::size_t bitmap_words)
      : registers_(registers), bytes_(bytes), bitmap_words_(bitmap_words) {}

  LpRegisters registers_;
  std::size_t bytes_;
  std::size_t bitmap_words_;
};

}  // namespace twcore
