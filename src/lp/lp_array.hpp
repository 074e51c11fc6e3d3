#pragma once

#include "events/local_lp.hpp"
#include "lp/executor.hpp"

namespace twcore {

// LPs that lie a fixed distance apart, on their own or inside something larger.
struct LpArray {
  LpRecord& operator[](LocalLp lp) const {
    return *reinterpret_cast<LpRecord*>(reinterpret_cast<std::byte*>(first) + IndexOf(lp) * stride);
  }

  LpRecord* first;
  std::size_t stride;
};

}  // namespace twcore
